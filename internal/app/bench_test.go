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

func TestReplayKeepsANameThatIsZero(t *testing.T) {
	b := &bench{name: "mine.yaml", opts: RunOptions{Household: "0"}}
	const want = "stb-sim play mine.yaml --household 0 --seed 0"
	if got := b.Replay(sweep.Trial{}); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
