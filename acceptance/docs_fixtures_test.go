package acceptance

import (
	"os"
	"path/filepath"
	"testing"
)

// fixtures make the files that the docs take the reader to have. A page that names another
// must write it first, or have it added here.
var fixtures = map[string]func(t *testing.T, path string){
	"plant": func(t *testing.T, path string) {
		if err := os.CopyFS(path, os.DirFS(labPlant(t, 0))); err != nil {
			t.Fatal(err)
		}
	},
	"capture.ts": multiplexFixture(1, "rf30.ts", 0),
	"network.ts": multiplexFixture(0, "rf30.ts", 0),
	"ads.ts":     multiplexFixture(0, "rf31.ts", 479), // it began 120 ms later
	"switches.yaml": func(t *testing.T, path string) {
		multiplexFixture(0, "rf30.ts", 0)(t, filepath.Join(filepath.Dir(path), "primary.ts"))
		multiplexFixture(0, "rf31.ts", 0)(t, filepath.Join(filepath.Dir(path), "insertion.ts"))
		save(t, path, `
captures: [primary.ts, insertion.ts]
breaks: [{level: 0, primary: 1, at: 4s, until: 8s, ads: [{capture: insertion.ts, program: 1}]}]`)
	},
	"spot.mp4": func(t *testing.T, path string) {
		ffmpeg(t, "-f", "lavfi", "-i", "testsrc=size=160x90:duration=2", "-f", "lavfi", "-i", "sine=duration=2", "-c:v", "mpeg4", path)
	},
	"cue.txt": func(t *testing.T, path string) { // a splice_insert with a duration
		save(t, path, "/DAvAAAAAAAA///wFAVIAACPf+/+c2nALv4AUsz1AAAAAAAKAAhDVUVJAAABNWLbowo=")
	},
}

func multiplexFixture(level int, name string, packetsMissed int) func(*testing.T, string) {
	return func(t *testing.T, path string) {
		save(t, path, string(must(os.ReadFile(filepath.Join(labPlant(t, level), name)))[188*packetsMissed:]))
	}
}

func save(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}
