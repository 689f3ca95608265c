package dice

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const ms = clock.Millisecond

func read(text string) (s Spread, err error) {
	err = Into(&s, "tune", 0, 60*clock.Second)(yamlfile.Scalar(yamlfile.Pos{File: "--set"}, text))
	return s, err
}

func TestDrawsHaveTheirDistributions(t *testing.T) {
	// The mean, standard deviation and 95th percentile, from the textbook formulas.
	for text, want := range map[string][3]float64{
		"250ms":                    {250, 0, 250},
		"uniform(200ms, 0.4s)":     {300, 57.735, 390},
		"200ms..400ms":             {300, 57.735, 390},
		"Normal (250ms, 30ms)":     {250, 30, 299.35},
		"log-normal(250ms, 450ms)": {266.48, 98.35, 450},
		"normal(0ms, 10ms)":        {3.989, 5.838, 16.45}, // cut off at 0
	} {
		s, err := read(text)
		if err != nil {
			t.Fatal(err)
		}
		const n = 40_000
		var draws []float64
		var sum, squares float64
		for seed := range Seed(n / 2) { // across seeds, and within one
			for draw, i := s.Delay(seed.For("tune")), 0; i < 2; i++ {
				x := draw().Milliseconds()
				draws, sum, squares = append(draws, x), sum+x, squares+x*x
			}
		}
		slices.Sort(draws)
		for i, got := range [3]float64{sum / n, math.Sqrt(squares/n - sum*sum/n/n), draws[n*95/100]} {
			if math.Abs(got-want[i]) > 0.04*want[1] {
				t.Errorf("%s: figure %d is %.3f, want %v", text, i, got, want[i])
			}
		}
	}
}

func TestMeasurementsAreReadAsUsersSaveThem(t *testing.T) {
	for text, column := range map[string]string{
		"300\n120.5\n200\n": "",
		"\uFEFFLock time (s)\r\n0,3\r\n0,1205\r\n\r\n0,2\r\n":                    "",
		"300ms\n0.2 s\n120.5ms":                                                  "",
		"Bench 4\nbox;Tune (ms);key\na;300;1\nb;120,5;2\nc;200;3\nTotal;620,5;6": "",
		"box,lock_us\na,300000\nb,\nc,120500\nd,200000\n":                        "#Lock us",
	} {
		path := filepath.Join(t.TempDir(), "bench.csv")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		s, err := read(path + column)
		if got := []clock.Ticks{s.Quantile(0.3), s.Quantile(0.4), s.Quantile(0.7)}; err != nil || !slices.Equal(got, []clock.Ticks{241 * ms / 2, 200 * ms, 300 * ms}) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"bad.csv": "tune_ms\n1\nslow\n", "far.csv": "tune_s\n1\n61\n", "wide.csv": "a,b\n1,2,3\n", "none.csv": "tune\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for text, want := range map[string]string{
		"gauss(1ms, 2ms)": "normal", "normal(1ms)": "normal(MEAN, SD)", "uniform(2ms, 1ms)": "the least comes first", "normal(250, 30)": "needs a unit",
		"lognormal(2ms, 1ms)": "95th percentile", dir + "/bad.csv": "bad.csv: row 3", dir + "/far.csv": "far.csv: row 3",
		dir + "/wide.csv": "FILE#COLUMN", dir + "/none.csv": "no measurement", dir + "/absent.csv": "absent.csv",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", text, err, want)
		}
	}
}

func FuzzSpread(f *testing.F) {
	f.Add("lognormal(1us, 60s)", uint64(1))
	f.Add("uniform(1ms..2ms)", uint64(2))
	f.Fuzz(func(t *testing.T, text string, seed uint64) {
		if s, err := parse(text, 0, 60*clock.Second); err == nil {
			if d := s.Delay(Seed(seed).For(""))(); d < 0 || d > 60*clock.Second {
				t.Fatalf("it drew %v", d)
			}
		}
	})
}
