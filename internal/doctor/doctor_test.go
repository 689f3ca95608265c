package doctor

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

func TestAMissingPartFailsWithARemedy(t *testing.T) {
	p := parts{"libx264": {"encode AVC"}, "libx265": {"encode HEVC"}}
	r := NewReport(p.check("encoders", func(name string) bool { return name == "libx264" }))
	var text strings.Builder
	if err := r.WriteText(&text); err != nil || r.Headless {
		t.Fatalf("%+v, %v", r, err)
	}
	for _, want := range []string{"lacks libx265", "cannot encode HEVC\n", "--enable-libx265"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}

func TestEveryCoderNamesItsEncoder(t *testing.T) {
	for _, c := range codec.All() {
		if (c.VideoCoder != nil || c.AudioCoder != nil) == (c.Encoder() == "") {
			t.Errorf("%s has the encoder %q", c.ID, c.Encoder())
		}
	}
}

// Chains are put together as they are needed, so this looks for filters' names in the strings of the files that make them.
func TestTheListOfFiltersIsWhole(t *testing.T) {
	var (
		makesChains = regexp.MustCompile(`\bChain:|func .*\b\w*[cC]hain\(`)
		filter      = regexp.MustCompile(`(?:^"|,|%s)([a-z][a-z0-9]*)[=,]`)
		seen        int
	)
	err := filepath.WalkDir("../..", func(path string, _ os.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		if err != nil || !makesChains.Match(source) {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, source, 0)
		for node := range ast.Preorder(file) {
			if text, ok := node.(*ast.BasicLit); ok {
				for _, m := range filter.FindAllStringSubmatch(text.Value, -1) {
					if seen++; libav.HasFilter(m[1]) && !slices.Contains(libav.Filters(), m[1]) {
						t.Errorf("%s uses the filter %s: add it to libav.Filters", path, m[1])
					}
				}
			}
		}
		return err
	})
	if err != nil || seen < 20 {
		t.Errorf("%d filters seen, %v", seen, err)
	}
}

func TestTheUDPBuffer(t *testing.T) {
	for limit, want := range map[string]Status{"212992\n": Note, "4194303\n": Note, "4194304\n": OK, "": Note} {
		if c := judgeBuffer(limit); c.Status != want || (want == Note) != strings.Contains(c.Remedy, "rmem_max=4194304") {
			t.Errorf("%q: %+v", limit, c)
		}
	}
}

func TestAProbeThatHangsOrCrashes(t *testing.T) {
	if _, err := ask(t.Context(), 20*time.Millisecond, "sleep", "60"); err == nil || err.Error() != "no answer within 20ms" {
		t.Errorf("a hang gives %v", err)
	}
	if _, err := ask(t.Context(), Patience, "sh", "-c", `printf 'SIGSEGV\nstack\n' >&2; exit 2`); err == nil || err.Error() != "SIGSEGV" {
		t.Errorf("a crash gives %v", err)
	}
}

func TestTheDisplaysRemedyFitsTheCause(t *testing.T) {
	t.Setenv("DISPLAY", ":7")
	for cause, want := range map[string]string{
		"glfw: x11: failed to open display :7": "DISPLAY=:7",
		"gl: failed to load libGL.so":          "libgl1",
	} {
		if c := Display.judge("", errors.New(cause)); c.Status != Note || !strings.Contains(c.Remedy, want) {
			t.Errorf("%+v, want a remedy with %q", c, want)
		}
	}
}
