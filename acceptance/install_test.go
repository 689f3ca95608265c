package acceptance

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestVersion(t *testing.T) {
	got := tool(t, binary, "--version").stdout
	if !regexp.MustCompile(`^stb-sim version \d+\.\d+\.\d+( \([0-9a-f]{12}(-dirty)?\))?, Go 1\.\S+, FFmpeg n?5\.1\S*, linux/\w+\n$`).MatchString(got) {
		t.Errorf("--version prints %q", got)
	}
}

type examined struct {
	Name, Status, Detail, Effect, Remedy string
	Found                                []string
}

// examine runs doctor, and checks its status and which of its checks are not ok. The UDP limit is the machine's own affair.
func examine(t *testing.T, env []string, status int, troubles string) map[string]examined {
	t.Helper()
	cmd := exec.Command(binary, "doctor", "--json")
	cmd.Env = env
	out := execute(t, cmd)
	var r struct {
		Schema   int
		Headless bool
		Checks   []examined
	}
	if err := json.Unmarshal([]byte(out.stdout), &r); err != nil || r.Schema != 1 || out.stderr != "" {
		t.Fatalf("%v: %+v", err, out)
	}
	var got []string
	checks := map[string]examined{}
	for _, c := range r.Checks {
		if checks[c.Name] = c; c.Status != "ok" && c.Name != "udp" {
			got = append(got, c.Name+" "+c.Status)
		}
		if (c.Status == "ok") != (c.Remedy == "") || (c.Status == "ok") != (c.Effect == "") {
			t.Errorf("%+v: only what is missing has an effect and a remedy", c)
		}
	}
	if strings.Join(got, ", ") != troubles || out.status != status || r.Headless != (status == 0) {
		t.Errorf("status %d with %q, want %d with %q\n%s", out.status, got, status, troubles, out.stdout)
	}
	return checks
}

func TestDoctor(t *testing.T) {
	d := newDesktop(t)
	with := func(more ...string) []string { return slices.Concat(d.env, []string{"DISPLAY="}, more) }

	checks := examine(t, with(), 0, "display note, sound note")
	if !slices.Contains(checks["encoders"].Found, "libx265") || !slices.Contains(checks["decoders"].Found, "aac_latm") {
		t.Errorf("%+v", checks)
	}
	examine(t, with("XDG_CACHE_HOME=/dev/null"), 0, "cache note, display note, sound note")
	examine(t, with("XDG_CACHE_HOME=/dev/null", "TMPDIR=/dev/null"), 1, "cache fail, display note, sound note")

	d.withSound(t)
	if c := examine(t, d.env, 0, "")["display"]; !strings.Contains(c.Detail, "OpenGL") {
		t.Errorf("%+v", c)
	}
}

func TestCompletions(t *testing.T) {
	dir := filepath.Dir(writeFile(t, "level9.yaml", nil))
	// The number is cobra's directive: 0 look for files, 4 do not, 6 and add no space.
	for line, want := range map[string]string{
		"run lev":                      "level0 level1 level9.yaml :4",
		"build plants/":                ":0",
		"dem":                          "demo :4",
		"sweep level0 --device sl":     "slow :4",
		"run level0 --set video.cod":   "video.codec= :6",
		"serve demo --household dog-o": "dog-owner :4",
		"new device fa":                "fast :4",
	} {
		cmd := exec.Command(binary, append([]string{"__completeNoDesc"}, strings.Fields(line)...)...)
		cmd.Dir = dir
		if got := strings.Join(strings.Fields(execute(t, cmd).stdout), " "); got != want {
			t.Errorf("%q completes as %q, want %q", line, got, want)
		}
	}
}

func TestInstallAndUninstall(t *testing.T) {
	stage := filepath.Join(t.TempDir(), "a stage")
	top := filepath.Join(stage, "opt")
	// -o takes the suite's binary as built.
	flags := []string{"-C", "..", "-o", "build", "BINARY=" + binary, "DESTDIR=" + stage, "PREFIX=/opt"}
	tool(t, "make", append(flags, "install")...)

	if got := tool(t, filepath.Join(top, "bin/stb-sim"), "list").stdout; !strings.Contains(got, "level1") {
		t.Errorf("list prints %q", got)
	}
	tool(t, "bash", "-n", filepath.Join(top, "share/bash-completion/completions/stb-sim"))
	for _, name := range []string{"zsh/site-functions/_stb-sim", "fish/vendor_completions.d/stb-sim.fish", "doc/stb-sim/docs/install.md"} {
		if info, err := os.Stat(filepath.Join(top, "share", name)); err != nil || info.Size() == 0 {
			t.Errorf("%s is missing or empty: %v", name, err)
		}
	}
	for page, wants := range map[string][]string{
		"stb-sim":            {"stb-sim-cue-decode(1)", "EXIT STATUS 0 fine 1 a switch", "STB_SIM_CACHE_MB", "~/.cache/stb-sim/pieces", "--version"},
		"stb-sim-run":        {"--set KEY=VALUE", "(default: all)", "EXAMPLES stb-sim run level0 --set"},
		"stb-sim-cue-decode": {"1 the cue is damaged"},
	} {
		out := tool(t, "groff", "-man", "-ww", "-Tascii", "-P-cbou", filepath.Join(top, "share/man/man1", page+".1"))
		for _, want := range wants {
			if !strings.Contains(strings.Join(strings.Fields(out.stdout), " "), want) || out.stderr != "" {
				t.Errorf("%s(1) lacks %q, or groff warns: %s", page, want, out.stderr)
			}
		}
	}

	tool(t, "make", append(flags, "uninstall")...)
	_ = filepath.WalkDir(stage, func(path string, e fs.DirEntry, err error) error {
		if err != nil || !e.IsDir() {
			t.Errorf("uninstall leaves %s (%v)", path, err)
		}
		return nil
	})
}
