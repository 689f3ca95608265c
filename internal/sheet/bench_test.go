package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
)

func cleanFile(rows int) string {
	var b strings.Builder
	b.WriteString("id,postcode,region,income,age,opt_out,joined,interests,score\n")
	for i := range rows {
		fmt.Fprintf(&b, "H%08d,%05d,North East,%d,%d,%t,2024-%02d-%02d,sport|travel,0.%02d\n",
			i, i%99999, 20000+i*7%90000, 18+i%70, i%5 == 0, 1+i%12, 1+i%28, i%100)
	}
	return b.String()
}

// convertSix converts a cell of each kind, and a second number.
func convertSix(t testing.TB, s *Sheet, r Row, items []string) {
	s.Text(r, 0)
	s.List(r, 7, items)
	_, _, income := s.Number(r, 3)
	_, _, score := s.Number(r, 8)
	_, _, flag := s.Flag(r, 5)
	_, _, date := s.Date(r, 6)
	if income != nil || score != nil || flag != nil || date != nil {
		t.Fatal(income, score, flag, date)
	}
}

func TestCleanCellsAreConvertedWithoutAllocating(t *testing.T) {
	s, rows := mustLoad(t, cleanFile(1)+`="02134",,,"-$1,234.50",,Yes,31 Jan 2024 14:30,"a, b",1.234`, Options{})
	items := make([]string, 0, 4)
	for _, r := range rows {
		if n := testing.AllocsPerRun(100, func() { convertSix(t, s, r, items) }); n > 0 {
			t.Errorf("%q: %v allocations", r.Cells, n)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	const rows = 100_000
	path := write(b, cleanFile(rows))
	run := func(name string, read func(*testing.B)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				read(b)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
		})
	}
	run("sheet", func(b *testing.B) {
		s, err := Open(b.Context(), path, Options{Keys: []string{"id"}})
		if err != nil {
			b.Fatal(err)
		}
		defer s.Close()
		items := make([]string, 0, 4)
		for batch, err := range s.Batches(b.Context()) {
			if err != nil {
				b.Fatal(err)
			}
			for _, r := range batch.Rows {
				convertSix(b, s, r, items)
			}
			batch.Release()
		}
	})
	for _, reuse := range []bool{false, true} {
		run(fmt.Sprintf("csv,ReuseRecord=%t", reuse), func(b *testing.B) {
			f, err := os.Open(path)
			if err != nil {
				b.Fatal(err)
			}
			defer f.Close()
			r := csv.NewReader(f)
			r.ReuseRecord = reuse
			for err == nil {
				_, err = r.Read()
			}
			if !errors.Is(err, io.EOF) {
				b.Fatal(err)
			}
		})
	}
}
