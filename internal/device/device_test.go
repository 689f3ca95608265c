package device

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

func read(text string) (Profile, error) {
	root, err := yamlfile.Parse("box.yaml", []byte(text))
	if err != nil {
		return Profile{}, err
	}
	return Read(root)
}

func TestTheStarterShowsTheDefaults(t *testing.T) {
	text, _ := assets.Devices.Text("typical")
	got, err := read(text)
	if got.Description = ""; err != nil || !reflect.DeepEqual(got, Default()) {
		t.Errorf("%+v, %v", got, err)
	}
}

func FuzzProfile(f *testing.F) {
	for _, name := range assets.Devices.Names() {
		text, _ := assets.Devices.Text(name)
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := read(text); err != nil && !strings.HasPrefix(err.Error(), "box.yaml") || p.Tune.Quantile(1e-9) < 0 {
			t.Fatalf("%+v, %v", p, err)
		}
	})
}
