package sheet

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func write(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "homes.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t testing.TB, path string, opts Options) (*Sheet, []Row, error) {
	t.Helper()
	opts.Keys = []string{"id", "household", "household_id"}
	s, err := Open(t.Context(), path, opts)
	if err != nil {
		return nil, nil, err
	}
	t.Cleanup(s.Close)
	var rows []Row
	for b, err := range s.Batches(t.Context()) {
		if err != nil {
			return s, rows, err
		}
		for _, r := range b.Rows {
			rows = append(rows, Row{r.Line, slices.Clone(r.Cells)})
		}
		b.Release()
	}
	return s, rows, nil
}

func mustLoad(t testing.TB, content string, opts Options) (*Sheet, []Row) {
	t.Helper()
	s, rows, err := load(t, write(t, content), opts)
	if err != nil {
		t.Fatalf("%.200q: %v", content, err)
	}
	return s, rows
}

func utf16(text string, order unicode.Endianness, bom unicode.BOMPolicy) string {
	wide, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
	return wide
}

const clean = "id,town\n1,Orléans\n2,New York\n"

var dialects = map[string]string{
	"clean":               clean,
	"byte-order mark":     "\uFEFF\"id\",town\n1,Orléans\n2,New York",
	"UTF-16":              utf16(clean, unicode.BigEndian, unicode.UseBOM),
	"UTF-16, no mark":     utf16("世帯\n"+clean, unicode.LittleEndian, unicode.IgnoreBOM),
	"Windows-1252":        "id,town\n1,Orl\xe9ans\xa0\n2,New York\n",
	"stray byte":          "id,town\n1,Orléans\xa0\n2,New York\n",
	"decomposed":          "id,town\n1,Orle\u0301ans\n2,New York\n",
	"CR":                  "id|town\r1|Orléans\r2|New York\r",
	"sep":                 "sep=:\r\nid:town\r\n1:Orléans\r\n2:New York\r\n\x1A",
	"spaces":              " ID ;\u00A0Town? \n\u200B1 ; \"Orléans\" \n2;New York \n",
	"stray quote":         "\"Homes, 2024\n5\" screens\n\n" + clean,
	"title that is a key": "Household,\n" + clean,
	"comment with a key":  "# id, then town\nExported\n" + clean,
	"header as comment":   "# id,town\n1,Orléans\n2,New York\n",
	"titles of two lines": "\"\nid\",\"town\n\"\n1,Orléans\n2,New York\n",
	"empty rows":          ",\nid,town\n\n1,Orléans,,\n , ,,,\n\"\",\"\"\n2,New York\n,\n",
	"files joined":        "id\ttown\n1\tOrléans\n\uFEFF\"ID\"\tTown\n2\tNew York\n",
	"long preamble":       strings.Repeat("note\n", maxPreamble) + clean,
	"wide empty tail":     "id,town\n1,Orléans" + strings.Repeat(",", 16384) + "\n2,New York\n",
}

func TestDialects(t *testing.T) {
	for name, content := range dialects {
		s, rows := mustLoad(t, content, Options{})
		got := fmt.Sprintf("%q", s.Columns)
		for _, r := range rows {
			got += fmt.Sprintf("%q", r.Cells)
		}
		if want := `["id" "town"]["1" "Orléans"]["2" "New York"]`; got != want || s.Warnings() != nil {
			t.Errorf("%s: got %s and %q", name, got, s.Warnings())
		}
	}
}

func TestRefusals(t *testing.T) {
	for content, says := range map[string]string{
		"":                            "homes.csv: the file is empty",
		"\uFEFF\r\n,,\n":              "the file is empty",
		"Homes\nname,age\nAl,3\n":     `(row 2 is "name,age"); the header needs a column named id or household or household_id`,
		"id,Opt out,opt-out\n":        `row 1, column C ("opt-out"): this and column B ("Opt out") are both read as "opt_out"`,
		"id,a\n\n1,72,000\n":          `row 3, column C: "000" is beyond the header`,
		"id,a\n1,\"x\n2,y\n":          `row 2, column B ("a"): a quotation mark opens this cell and none closes it;`,
		"id,a\n1,\"x\n2,\"y\"\n":      `row 2, column B ("a"): a quotation mark opens this cell and none closes it at its end`,
		"id,a,b\n1,2,3\nid,b,a\n":     `row 3, column B ("a"): a second header`,
		"id,a\n1,\x81\n":              `row 2, column B ("a"): byte 0x81 is neither`,
		"id,a\n1,2\n\x00\x00\x00\x00": "row 3, column A",
		"PK\x03\x04id\n":              "(.xlsx, .ods) or a ZIP archive; save it as CSV",
		"\xD0\xCF\x11\xE0":            "(.xls); save it as CSV",
		"\x7fELF\x02\x01\x01\x00\x00": "not a text file; save it as CSV",

		"id,a\n1,\"x\n" + strings.Repeat("2,y\n", maxRow): `row 2, column B ("a"): a quotation mark opens`,
		"id\n" + strings.Repeat("x", 2*maxRow):            "row 2: the row is longer than the limit of 1 MiB",
		"id" + strings.Repeat(",x", maxColumns):           "1001 columns; the limit is 1000",
		strings.Repeat("note\n", maxPreamble+1) + clean:   "at most 100 lines above it",
	} {
		if _, _, err := load(t, write(t, content), Options{}); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%.60q: got %v, want %q", content, err, says)
		}
	}
	for path, says := range map[string]string{t.TempDir(): "is a folder", filepath.Join(t.TempDir(), "x"): "there is no file"} {
		if _, _, err := load(t, path, Options{}); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	if _, _, err := load(t, write(t, clean), Options{Decimal: "coma"}); err == nil || !strings.Contains(err.Error(), "--decimal") {
		t.Errorf("got %v for a mistyped option", err)
	}
}

func TestLinesKeyAndWarnings(t *testing.T) {
	s, rows := mustLoad(t, "Title\r\nHousehold,ID,\r\n\"a\r\nb\",1,x\r\n\r\nc\r\nd,3\r\n", Options{})
	if got, want := fmt.Sprint(s.Key, rows), "1 [{3 [a\nb 1 x]} {6 [c  ]} {7 [d 3 ]}]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	w := s.Warnings()
	if len(w) != 2 || !strings.Contains(w[0], "2 rows, the first being row 6, have fewer") || !strings.Contains(w[1], "row 3 has a value") {
		t.Errorf("got %q", w)
	}
}

func TestNormalise(t *testing.T) {
	for title, want := range map[string]string{
		" Opt-Out? ": "opt_out", "householdID": "householdid", "Re\u0301gion (2)": "région_2", "__a__b": "a_b", "#": "", "आयु": "आयु",
	} {
		if got := Normalise(title); got != want {
			t.Errorf("%q: got %q, want %q", title, got, want)
		}
	}
}

func TestStandardInputCanBeReadAgain(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func(stdin *os.File) { os.Stdin = stdin; r.Close() }(os.Stdin)
	os.Stdin = r
	if _, err := w.WriteString("id;n\n1;1,234\n2;1,5\n"); err != nil {
		t.Fatal(err)
	}
	w.Close()
	s, rows, err := load(t, "-", Options{})
	if err != nil {
		t.Fatal(err)
	}
	if n, _, err := s.Number(rows[0], 1); n != 1.234 || err != nil {
		t.Errorf("got %v (%v)", n, err)
	}
}

func TestAPassEndsOnCancellationOrChange(t *testing.T) {
	s, _ := mustLoad(t, clean, Options{})
	last := func(ctx context.Context) (err error) {
		for _, err = range s.Batches(ctx) { //nolint:revive // only the last error matters
		}
		return err
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := last(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
	if err := os.Truncate(s.Name, 10); err != nil {
		t.Fatal(err)
	}
	if err := last(t.Context()); err == nil || !strings.Contains(err.Error(), "the file changed") {
		t.Errorf("got %v after truncation", err)
	}
}

func FuzzSheet(f *testing.F) {
	for _, content := range dialects {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		s, rows, _ := load(t, write(t, content), Options{})
		line := 0
		for _, r := range rows {
			if len(r.Cells) != len(s.Columns) || r.Line <= line {
				t.Fatalf("row %+v follows line %d under %q", r, line, s.Columns)
			}
			line = r.Line
			for i := range r.Cells {
				_, _, _ = s.Number(r, i)
				_, _, _ = s.Flag(r, i)
				_, _, _ = s.Date(r, i)
				s.List(r, i, nil)
			}
		}
	})
}
