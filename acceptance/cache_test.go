package acceptance

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func withCache(dir string, args ...string) *exec.Cmd {
	cmd := exec.Command(binary, args...)
	cmd.Env = append(os.Environ(), "XDG_CACHE_HOME="+dir)
	return cmd
}

func cached(dir, pattern string) []string {
	return must(filepath.Glob(filepath.Join(dir, "stb-sim", "pieces", pattern)))
}

func TestConcurrentBuildsShareOneCache(t *testing.T) {
	t.Parallel()
	cache, scenario := t.TempDir(), small(t, 1, 30)
	var (
		builds []*exec.Cmd
		dirs   []string
	)
	for i := range 4 {
		dirs = append(dirs, t.TempDir())
		builds = append(builds, withCache(cache, "build", scenario, "-o", dirs[i]))
		if i == 3 { // this one evicts everything, under the feet of the others
			builds[i].Env = append(builds[i].Env, "STB_SIM_CACHE_MB=0")
		}
		if err := builds[i].Start(); err != nil {
			t.Fatal(err)
		}
	}
	for i, cmd := range builds {
		if err := cmd.Wait(); err != nil {
			t.Fatalf("build %d: %v", i, err)
		}
		if !bytes.Equal(must(os.ReadFile(filepath.Join(dirs[i], "rf30.ts"))), must(os.ReadFile(filepath.Join(dirs[0], "rf30.ts")))) {
			t.Errorf("build %d differs from the first", i)
		}
	}
}

func TestTheCacheIsUsedAndMendsItself(t *testing.T) {
	t.Parallel()
	cache, scenario := t.TempDir(), small(t, 1, 30)
	cold := execute(t, withCache(cache, "run", scenario))
	warm := execute(t, withCache(cache, "run", scenario))
	if !strings.Contains(cold.stderr, "Encoding") || warm.stderr != "" || warm.stdout != cold.stdout {
		t.Fatalf("cold: %+v\nwarm: %+v", cold, warm)
	}
	for i, path := range cached(cache, "*.piece") {
		data := must(os.ReadFile(path))
		data[len(data)/2] ^= 1
		if err := os.WriteFile(path, data[:len(data)>>(i%2)], 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if mended := execute(t, withCache(cache, "run", scenario)); mended != cold {
		t.Errorf("after damage: %+v\nwant: %+v", mended, cold)
	}
}

func TestAnInterruptedBuildLeavesNothing(t *testing.T) {
	t.Parallel()
	cache, out := t.TempDir(), filepath.Join(t.TempDir(), "plant")
	cmd := withCache(cache, "build", "level1", "--set", "duration=30m", "-o", out)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	waitFor(t, "encoding to begin", func() bool {
		entries, _ := os.ReadDir(filepath.Join(cache, "stb-sim", "pieces"))
		return len(entries) > 1
	})
	_ = cmd.Process.Signal(syscall.SIGINT)
	_ = cmd.Wait()
	_, err := os.Stat(out)
	if parts := cached(cache, ".*.part"); cmd.ProcessState.ExitCode() != 2 || err == nil || len(parts) > 0 {
		t.Errorf("status %d, plant: %v, left: %v", cmd.ProcessState.ExitCode(), err, parts)
	}
}

// waitFor polls until done. Its limit only keeps a broken test from hanging.
func waitFor(t testing.TB, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(2 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
