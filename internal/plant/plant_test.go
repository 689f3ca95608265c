package plant

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
	"github.com/stb-sim/stb-sim/tuner"
)

var awkward = Manifest{
	Multiplexes: []Multiplex{{RF: 30, File: "rf30.ts", Rate: ts.QAM64}},
	Channels:    []Channel{{7, `Télé: "24" # \ ok`, 30, 1, true}},
	Targeting:   targeting.New(),
}

func parse(text string) (Manifest, error) {
	root, err := yamlfile.Parse(ManifestName, []byte(text))
	if err != nil {
		return Manifest{}, err
	}
	return Read(root)
}

func TestUsersTextSurvivesTheManifest(t *testing.T) {
	if got, err := parse(awkward.YAML()); err != nil || !reflect.DeepEqual(got, awkward) {
		t.Errorf("%+v, %v\n%s", got, err, awkward.YAML())
	}
}

type failing struct{}

var errFailing = errors.New("no more")

func (failing) Next(clock.Ticks) (*ts.Packet, clock.Ticks, error) { return nil, 0, errFailing }

func TestAFailedWriteLeavesTheEarlierPlant(t *testing.T) {
	dir := t.TempDir()
	if err := errors.Join(os.WriteFile(filepath.Join(dir, ManifestName), []byte(awkward.YAML()), 0o666),
		os.WriteFile(filepath.Join(dir, "rf30.ts"), []byte("earlier"), 0o666)); err != nil {
		t.Fatal(err)
	}
	err := Write(t.Context(), dir, awkward, []tuner.Multiplex{failing{}})
	entries, _ := os.ReadDir(dir)
	if kept, _ := os.ReadFile(filepath.Join(dir, "rf30.ts")); !errors.Is(err, errFailing) || string(kept) != "earlier" || len(entries) != 2 {
		t.Errorf("%v, with %q in %v", err, kept, entries)
	}
}

func FuzzManifest(f *testing.F) {
	f.Add(awkward.YAML())
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parse(text)
		if err != nil && !strings.HasPrefix(err.Error(), ManifestName) {
			t.Fatalf("the error does not name the file: %v", err)
		}
		for _, x := range m.Multiplexes {
			if err == nil && !filepath.IsLocal(x.File) {
				t.Fatalf("%q is outside the plant", x.File)
			}
		}
	})
}
