package acceptance

import (
	"crypto/md5"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// usersEnvironment is from before TestMain moves the cache folder, and Go's build cache with it.
var usersEnvironment = os.Environ()

func goCommand(t testing.TB, args ...string) string {
	t.Helper()
	cmd := exec.Command("go", args...)
	cmd.Env = usersEnvironment
	out := execute(t, cmd)
	if out.status != 0 {
		t.Fatalf("go %q: status %d\n%s", args, out.status, out.stderr)
	}
	return out.stdout
}

// ownEngine builds the example, which is a module of its own.
func ownEngine(t testing.TB) string {
	t.Helper()
	return once(t, "own-engine", func() string {
		path := filepath.Join(scratch, "own-engine")
		goCommand(t, "build", "-C", "../examples/own-engine", "-o", path)
		return path
	})
}

func TestAnotherModuleAssemblesABox(t *testing.T) {
	t.Parallel()
	for level, dir := range []string{labPlant(t, 0), labPlant(t, 1), cuedPlant(t)} {
		// By the ads' rules, this household would get ad1.
		got, want := tool(t, ownEngine(t), dir, "ad1=25", "ad2=40", "absent=99").stdout, run(t, dir, "--pick", "ad2")
		if len(want.Switches) != 2 {
			t.Fatalf("--pick gave %q", want.story())
		}
		digest := md5.New()
		for _, picture := range want.shown {
			digest.Write(must(hex.DecodeString(picture.md5)))
		}
		wantText(t, "the example's output", got,
			"chose ad2 from [ad1 ad2]: the highest bid, 40",
			fmt.Sprintf("%.1f ms  Level %d Switch to ad2", want.Switches[0].Signal, level%2),
			fmt.Sprintf("%.1f ms  Level %d Switch to default", want.Switches[1].Signal, level%2),
			fmt.Sprintf("connected after %.1f ms", want.Switches[0].Latency),
			fmt.Sprintf("%d pictures, 0 damaged, %.0f ms of sound", want.Video.Presented, want.Audio.Played),
			fmt.Sprintf("picture digest %x", digest.Sum(nil)))
	}
}

// cuedPlant is the labPlant of Level 0, with cues as its trigger.
func cuedPlant(t testing.TB) string {
	t.Helper()
	return sharedPlant(t, "cued", `
trigger: scte35
duration: 11s
channels:
  - name: One, "the first"
    breaks: [{at: 3s, level: 0, rf: 31, duration: 2s, ads: [{name: ad1, rule: children > 0}, {name: ad2}]}]`)
}
