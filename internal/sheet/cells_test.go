package sheet

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"
)

func cell(text string) Row { return Row{Line: 2, Cells: []string{"1", text}} }

type conversion func(*Sheet, Row) string

func show(value any, known bool, err error) string {
	switch {
	case err != nil:
		return "error: " + err.Error()
	case !known:
		return "missing"
	}
	return fmt.Sprint(value)
}

func asNumber(s *Sheet, r Row) string { return show(s.Number(r, 1)) }
func asFlag(s *Sheet, r Row) string   { return show(s.Flag(r, 1)) }

func asDate(s *Sheet, r Row) string {
	t, known, err := s.Date(r, 1)
	return show(t.Format(time.DateOnly), known, err)
}

func asText(s *Sheet, r Row) string {
	text, known := s.Text(r, 1)
	return show(text, known, nil)
}

func asList(s *Sheet, r Row) string {
	items, known := s.List(r, 1, nil)
	return show(fmt.Sprintf("%q", items), known, nil)
}

var numberCases = map[string][]string{
	"1234.5":       {"1234.5", "1234,5", "1,234.50", "1.234,5", "1 234,500", "1\u202F234.5", "1'234.5", "$1,234.50", "1.234,50 €", "CHF 1’234.50", "1.2345E+03", "1,2345e3", "+1234.5"},
	"1.234567e+06": {"1,234,567", "1.234.567", "12,34,567", "01234567", `="1234567"`},
	"-5":           {"-5", "−5", "-$5", "$-5", "($5.00)", "'-5", "-5 kr"},
	"0.125":        {"0.125", "0,125", ".125", "125e-3"},
	"0":            {"0", "-0", "0,000"},
	"missing":      {"", "N/A", "#N/A", "NULL", "na", "-", "NaN", `=""`},
	"error":        {"Inf", "-Infinity", "1e999", "0x10", "1_000", "1e1_0", "1,23,4", "1 2", "12%", "$", ".", "e5", "1e", "--5", "$5€", "#DIV/0!", "1.2.3"},
}

func TestCells(t *testing.T) {
	s, _ := mustLoad(t, "id;a\n", Options{})
	check := func(convert conversion, cases map[string][]string) {
		t.Helper()
		for want, texts := range cases {
			for _, text := range texts {
				if got, _, _ := strings.Cut(convert(s, cell(text)), ": "); got != want {
					t.Errorf("%q: got %s, want %s", text, got, want)
				}
			}
		}
	}
	check(asNumber, numberCases)
	check(asFlag, map[string][]string{
		"true":    {"true", "yEs", "Y", "t", "1", "On", "WAHR", "VRAI", "Sí", "ИСТИНА"},
		"false":   {"False", "NO", "n", "F", "0", "off", "FALSCH", "faux", "YANLIŞ"},
		"missing": {"", "NA", "-"},
		"error":   {"2", "maybe"},
	})
	check(asDate, map[string][]string{"2024-01-31": {"31.01.2024", `="2024-01-31"`}, "missing": {"", "-"}, "error": {"45322"}})
	check(asText, map[string][]string{
		"02134": {"02134", `="02134"`, "'02134"}, "=A1": {"=A1", "'=A1"}, `="a"&"b"`: {`="a"&"b"`},
		"'s-Hertogenbosch": {"'s-Hertogenbosch"}, "'90s": {"'90s"}, "NA": {"NA"}, "-": {"-"}, "missing": {"", "n/a", "NULL"},
	})
	check(asList, map[string][]string{
		`["a" "b c"]`: {"a|b c", "a; b c;", "a , b c", "['a', 'b c']"}, "[]": {"None", "[]"}, "missing": {"", "N/A"},
	})
}

func TestAmbiguityIsSettledByOptionOrColumn(t *testing.T) {
	for _, c := range []struct {
		content string
		opts    Options
		convert conversion
		want    string
	}{
		{"id;a\n1;72,000\n2;1.5", Options{}, asNumber, "72000"},
		{"id;a\n1;72,000\n2;1.000.000", Options{}, asNumber, "72"},
		{"id;a\n1;72,000\n2;1.5", Options{Decimal: "comma"}, asNumber, "72"},
		{"id,a\n1,1.234", Options{}, asNumber, "1.234"},
		{"id,a\n1,1.234\n2,\"61.500,50\"", Options{}, asNumber, "1234"},
		{"Household,Q1 export\nid,a\n1,7", Options{}, asNumber, "7"},
		{"id,a\n1,1.234", Options{Decimal: "comma"}, asNumber, "1234"},
		{"id;a;b\n1;1.234;1.5\n2;7", Options{}, asNumber, `row 2, column B ("a"): "1.234" could be 1.234 or 1234, and nothing else in the column says which; give --decimal point or --decimal comma`},
		{"id;a\n1;1.234\n2;1,5\n3;1.5", Options{}, asNumber, `both "1.5" (row 4) and "1,5" (row 3); give --decimal point or --decimal comma`},
		{"id,a\n1,01/02/2024\n2,13/02/2024", Options{}, asDate, "2024-02-01"},
		{"id,a\n1,01/02/2024\n2,02/13/2024", Options{}, asDate, "2024-01-02"},
		{"id,a\n1,01/02/2024", Options{Dates: "mdy"}, asDate, "2024-01-02"},
		{"id,a\n1,01/02/2024\n2,2024-02-13", Options{}, asDate, "says which; give --dates dmy or --dates mdy"},
		{"id,a\n1,01/02/2024\n2,13/02/2024\n" + strings.Repeat("3,\n", batchCells) + "4,02/13/2024", Options{}, asDate, "--dates mdy"},
	} {
		s, rows := mustLoad(t, c.content, c.opts)
		if got := c.convert(s, rows[0]); got != c.want && (!strings.Contains(c.want, "--") || !strings.HasSuffix(got, c.want)) {
			t.Errorf("%.60q: got %s, want %s", c.content, got, c.want)
		}
	}
}

func FuzzNumber(f *testing.F) {
	for _, texts := range numberCases {
		for _, text := range texts {
			f.Add(text)
		}
	}
	s, _ := mustLoad(f, "id,a\n", Options{Decimal: "point"})
	f.Fuzz(func(t *testing.T, text string) {
		got, known, _ := s.Number(cell(text), 1)
		want, err := strconv.ParseFloat(text, 64)
		if math.IsNaN(got) || math.IsInf(got, 0) || known && err == nil && got != want {
			t.Fatalf("%q: got %v, want %v", text, got, want)
		}
	})
}
