package sheet

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/unicode/norm"
)

type home struct {
	postcode, town string
	income         float64
	optOut         bool
	joined         time.Time
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// generate begins with a home that settles every ambiguity in the others.
func generate(rng *rand.Rand, n int) []home {
	homes := []home{{"02134", "Köln", 0.5, true, time.Date(2024, 1, 31, 0, 0, 0, 0, time.UTC)}}
	for range n {
		homes = append(homes, home{
			fmt.Sprintf("%05d", rng.IntN(20000)), pick(rng, "Orléans", "a,b;c|d\te", `6'2" "x"`, "two\nlines", "€"),
			float64(rng.IntN(2e6)) / pick(rng, 1.0, 8, 1000), rng.IntN(2) == 0, homes[0].joined.AddDate(0, 0, rng.IntN(900)),
		})
	}
	return homes
}

// save writes homes in a random order, with a random choice for each part of a dialect.
func save(rng *rand.Rand, homes []home) string {
	var text strings.Builder
	w := csv.NewWriter(&text)
	w.Comma = pick(rng, ',', ';', '\t', '|')
	locale := pick(rng, language.English, language.German, language.French)
	if w.Comma == ',' && locale == language.German {
		locale = language.English
	}
	numbers := message.NewPrinter(locale)
	layout := pick(rng, time.DateOnly, time.RFC3339, "02.01.2006", "1/2/2006", "2/1/06", "2-Jan-06", "Jan 2, 2006", "20060102")
	flag := pick(rng, map[bool]string{true: "Y", false: "N"}, map[bool]string{true: "WAHR", false: "FALSCH"})
	code, money := pick(rng, "%s", `="%s"`, "'%s", " %s\u00A0"), pick(rng, "%.4f", "%.3f", "%.3f €")
	titles := pick(rng, []string{"id", "postcode", "town", "income", "opt_out", "joined"}, []string{" ID", "Postcode", "TOWN ", "Income", "Opt-Out?", "Joined"})
	text.WriteString(pick(rng, "", "Homes\n\n", "\"Homes; 2024\n", "# id, and more\n", "sep="+string(w.Comma)+"\n"))
	records := [][]string{titles}
	for _, i := range rng.Perm(len(homes)) {
		h := homes[i]
		income := strings.ReplaceAll(numbers.Sprintf(money, h.income), "\u202F", "\u00A0")
		records = append(records, []string{fmt.Sprint(i), fmt.Sprintf(code, h.postcode), h.town, income, flag[h.optOut], h.joined.Format(layout)})
		if rng.IntN(10) == 0 {
			records = append(records, pick(rng, titles, make([]string, 6), nil))
		}
	}
	_ = w.WriteAll(records) // a Builder cannot fail
	file := strings.ReplaceAll(text.String(), "\n", pick(rng, "\n", "\r\n", "\r"))
	legacy, _ := charmap.Windows1252.NewEncoder().String(file)
	wide := utf16(file, pick(rng, unicode.LittleEndian, unicode.BigEndian), pick(rng, unicode.UseBOM, unicode.IgnoreBOM))
	return pick(rng, file, "\uFEFF"+file, norm.NFD.String(file)+"\x1A", legacy, wide)
}

func TestEveryDialectAndOrderGivesTheSameValues(t *testing.T) {
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 0))
		homes := generate(rng, pick(rng, 0, 5, 20, 20, 20, 20, 20, 20, 20, 3000))
		s, rows := mustLoad(t, save(rng, homes), Options{})
		if len(rows) != len(homes) || s.Warnings() != nil {
			t.Fatalf("seed %d: %d rows of %d; %q", seed, len(rows), len(homes), s.Warnings())
		}
		for _, r := range rows {
			var got home
			var errs [4]error
			var id float64
			id, _, errs[0] = s.Number(r, 0)
			got.postcode, _ = s.Text(r, 1)
			got.town, _ = s.Text(r, 2)
			got.income, _, errs[1] = s.Number(r, 3)
			got.optOut, _, errs[2] = s.Flag(r, 4)
			got.joined, _, errs[3] = s.Date(r, 5)
			if want := homes[int(id)]; got != want || errs != [4]error{} {
				t.Fatalf("seed %d: %q: got %v (%v), want %v", seed, r.Cells, got, errs, want)
			}
		}
	}
}

var awkward = []string{"=", "+", "-", "@", "＝", "\t", "\r", "\n", " ", "\u00A0", "'", `"`, ",", ";", "0", "a", "é", "N/A", "NULL", `="1"`}

// checkWritten writes texts one to a row, and reads them with encoding/csv and with Text.
func checkWritten(t *testing.T, texts ...string) {
	t.Helper()
	file := []byte("id,a\n")
	for _, text := range texts {
		file = append(AppendCell(append(file, "1,"...), text), '\n')
	}
	records, err := csv.NewReader(strings.NewReader(string(file))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	s, rows := mustLoad(t, string(file), Options{})
	for i, text := range texts {
		if raw := records[i+1][1]; strings.IndexAny(strings.TrimLeft(raw, " \n\u00A0"), "=+-@\t\r") == 0 {
			t.Errorf("%q was written as the formula %q", text, raw)
		}
		want := norm.NFC.String(strings.TrimRightFunc(strings.ReplaceAll(text, "\r\n", "\n"), isSpace))
		if got, known := s.Text(rows[i], 1); got != want || known != (want != "") {
			t.Errorf("%q came back as %q", text, got)
		}
	}
}

func TestWrittenCellsComeBackAndAreNeverFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	texts := make([]string, 20000)
	for i := range texts {
		for range rng.IntN(6) {
			texts[i] += pick(rng, awkward...)
		}
	}
	checkWritten(t, texts...)
}

func FuzzAppendCell(f *testing.F) {
	for _, text := range awkward {
		f.Add(text + "1")
	}
	f.Fuzz(func(t *testing.T, text string) {
		if utf8.ValidString(text) && !strings.Contains(text, "\x00") && norm.NFC.IsNormalString(text) {
			checkWritten(t, text)
		}
	})
}
