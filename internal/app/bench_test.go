package app

import (
	"os"
	"slices"
	"testing"

	"github.com/stb-sim/stb-sim/internal/sweep"
)

func TestVariedMeasurementsAreInputs(t *testing.T) {
	t.Chdir(t.TempDir())
	files := []string{"a.csv", "b.csv"}
	for _, name := range files {
		if err := os.WriteFile(name, []byte("ms\n5\n6\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, key := range []string{"device.tune", "plant.burst", "plant.skew"} {
		b, err := App{}.newBench("level0", RunOptions{}, sweep.Plan{Axes: []sweep.Axis{{Key: key, Values: files}}})
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range files {
			if !slices.Contains(b.inputs, name) {
				t.Errorf("--vary %s: an output could overwrite %s", key, name)
			}
		}
	}
}
