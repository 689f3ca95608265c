package schematest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stb-sim/stb-sim/internal/asrun"
	"github.com/stb-sim/stb-sim/internal/device"
	"github.com/stb-sim/stb-sim/internal/keyfile"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/switchlist"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const root = "../.."

// read gives a text to stb-sim's own reader of a format.
func read(t *testing.T, format, text string) error {
	n, err := yamlfile.Parse(format, []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	switch format {
	case "scenario":
		_, err = scenario.Read(n, nil)
	case "plant":
		_, err = plant.Read(n)
	case "device":
		_, err = device.Read(n)
	case "households":
		_, err = targeting.ReadHouseholds(n)
	case "campaigns":
		_, err = targeting.ReadCampaigns(n)
	case "switches":
		_, err = switchlist.Read(n)
	case "state":
		_, err = asrun.ParseState(format, []byte(text))
	case "keys":
		path := filepath.Join(t.TempDir(), "keys.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err = keyfile.Read(path)
	default:
		t.Fatalf("no reader for %s", format)
	}
	return err
}
