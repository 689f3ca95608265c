package headend

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// libav does not say that an HEVC frame holds two fields; only its headers do.
func TestAnInterlacedHEVCCaptureIsMatched(t *testing.T) {
	dir := t.TempDir()
	build := func(text string) *Headend {
		t.Helper()
		path := filepath.Join(dir, "lab.yaml")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		root, err := yamlfile.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		s, err := scenario.Read(root, nil)
		if err != nil {
			t.Fatal(err)
		}
		h, err := New(t.Context(), s, Options{Cache: piece.Cache{Dir: dir, Limit: 1 << 30}})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(h.Close)
		return h
	}
	source := build("{duration: 1s, video: {codec: hevc, format: 480i29.97, width: 352}, channels: [{rf: 30}]}")
	if err := plant.Write(t.Context(), dir, source.Manifest, source.Files()); err != nil {
		t.Fatal(err)
	}
	video := build("channels: [{capture: rf30.ts}]").scenario.Video
	if video.Format.Name != "480i29.97" || video.Like == "" {
		t.Errorf("the capture is taken as %s; matched: %t", video.Format.Name, video.Like != "")
	}
}
