package sweep

import (
	"strings"
	"testing"
)

func TestAxes(t *testing.T) {
	for flag, want := range map[string]string{
		"t=1ms..3ms:1ms":                     "1ms 2ms 3ms",
		"t=0..1s:0.4s":                       "0ms 400ms 800ms",
		"t=0.3ms..0.1ms:100us, 1s":           "0.3ms 0.2ms 0.1ms 1s",
		"loss=0%..0.3%:0.1%":                 "0% 0.1% 0.2% 0.3%",
		"ber=1e-6..3e-6:1e-6":                "0.000001 0.000002 0.000003",
		"rate=2M..3M:0.5M":                   "2M 2.5M 3M",
		"ppm=-30ppm..30ppm:30ppm":            "-30ppm 0ppm 30ppm",
		"t=normal(1ms,2ms),../bench.csv":     "normal(1ms,2ms) ../bench.csv",
		"device.levels=[0,1],0":              "0,1 0",
		"n=1..3":                             "1 2 3",
		"t":                                  "write KEY=",
		"t=1ms..3ms":                         "the range needs a step",
		"t=1ms..3ms:0ms":                     "the step cannot be 0",
		"t=1..3ms:1ms":                       "its ends and its step each need a unit",
		"t=1ms..1h:1us":                      "that makes more than 1000000",
		"t=a,,b":                             "one of its values is empty",
		"t=1ms..2ms:1ms,2ms":                 `it has "2ms" twice`,
		"t=1ms..fast:1ms":                    `"fast" is not a number`,
		"t=1e99..9e99:1e-99":                 "that makes more than",
		"format=480i29.97,1080i29.97,720p50": "480i29.97 1080i29.97 720p50",
	} {
		a, err := ParseAxis(flag)
		if got := strings.Join(a.Values, " "); err == nil && got != want || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: %.80q, %v; want %s", flag, got, err, want)
		}
	}
}

// The intervals are the two roots of (k/n - p)² = z²p(1-p)/n.
func TestWilsonsInterval(t *testing.T) {
	for sample, want := range map[[2]int][2]float64{{81, 263}: {0.2553, 0.3662}, {15, 148}: {0.0624, 0.1605}, {0, 20}: {0, 0.1611}, {1, 29}: {0.0061, 0.1718}} {
		if got := wilson(sample[0], sample[1]); round(got[0], 4) != want[0] || round(got[1], 4) != want[1] {
			t.Errorf("%v gives %v, want %v", sample, got, want)
		}
	}
}

func FuzzAxis(f *testing.F) {
	f.Add("device.tune=1ms..9ms:2ms,[a,b],normal(1s,2s)")
	f.Add("fast=3,slow:1%")
	f.Fuzz(func(t *testing.T, flag string) {
		if a, err := ParseAxis(flag); err == nil && (len(a.Values) == 0 || a.ascending() != nil && len(a.ascending()) != len(a.Values)) {
			t.Fatalf("%+v", a)
		}
		if fleet, err := ParseFleet(flag); err == nil && (Plan{Fleet: fleet}).trial(nil, 0).Device == "" {
			t.Fatalf("%+v gives no device", fleet)
		}
	})
}
