package acceptance

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/assets"
)

// A manner is how a command of the docs is tried.
type manner string

const (
	asWritten manner = "as written"
	// headless is for "play", which becomes "run" if that has its flags.
	headless manner = "without its window"
	// onLoopback is for what sends or serves. It gets the test's own ports, and stops soon.
	onLoopback manner = "briefly on loopback"
	// flagsOnly appends --help, which shows no more than that the command and its flags exist. It is
	// for what reads from a network, names a file outside the folder, or needs a window or a shell.
	flagsOnly manner = "flags only"
)

// adapt returns the arguments with which to try a command, so that it opens no
// window, ends by itself, and touches no address or file that is not the test's.
func adapt(t *testing.T, s stage) ([]string, manner) {
	var args []string
	for _, word := range s.words[1:] {
		if flag, value, ok := strings.Cut(word, "="); ok && slices.Contains([]string{"--to", "--listen", "--control"}, flag) {
			args = append(args, flag, value)
		} else {
			args = append(args, word)
		}
	}
	if len(args) > 0 && slices.Contains([]string{"-h", "--help", "--version"}, args[0]) {
		return args[:1], asWritten
	}
	if len(args) == 0 || !slices.Contains(subcommands(t), args[0]) {
		if len(args) > 0 && !strings.ContainsAny(args[0], "-./$") && fixtures[args[0]] == nil && !slices.Contains(assets.Scenarios.Names(), args[0]) {
			t.Errorf("%q is neither a command nor a source", args[0])
		}
		args = append([]string{"play"}, args...)
	}
	help := append(slices.Clone(args), "--help")
	if s.expands || reachesOut(append([]string{s.in, s.out}, args...)) {
		return help, flagsOnly
	}

	how := asWritten
	if args[0] == "play" {
		args = slices.DeleteFunc(args, func(arg string) bool { return arg == "--exit-at-end" })
		if len(args) == 1 {
			args = append(args, "demo")
		}
		args[0], how = "run", headless
		if strings.HasPrefix(args[1], "-") || slices.Contains(args, "--record") || !hasFlags(t, args) || !hasFlags(t, help) {
			return help, flagsOnly
		}
		args = append(args, "--decode", "none")
	}
	if args[0] == "send" || args[0] == "serve" || slices.Contains(args, "--control") {
		return keptLocal(t, args), onLoopback
	}
	return args, how
}

func hasFlags(t *testing.T, args []string) bool {
	return execute(t, exec.Command(binary, append(slices.Clone(args), "--help")...)).status == 0
}

func subcommands(t *testing.T) []string {
	return once(t, "subcommands", func() (names []string) {
		_, list, _ := strings.Cut(tool(t, binary, "--help").stdout, "Available Commands:\n")
		list, _, _ = strings.Cut(list, "\n\n")
		for line := range strings.Lines(list) {
			names = append(names, strings.Fields(line)[0])
		}
		return names
	})
}

// reachesOut reports whether there is a URL, other than one that keptLocal replaces, or a path outside the folder.
func reachesOut(args []string) bool {
	for i, arg := range args {
		if strings.Contains(arg, "://") && (i == 0 || args[i-1] != "--to") {
			return true
		}
		for part := range strings.SplitSeq(arg, "=") {
			if part != "" && !filepath.IsLocal(part) {
				return true
			}
		}
	}
	return false
}

// destination keeps the RF channel and the scheme of a --to.
var destination = regexp.MustCompile(`^(\d+=)?(\w+)://.*`)

func keptLocal(t *testing.T, args []string) []string {
	const anyPort, multiplexes = "127.0.0.1:0", 8
	for i := 1; i < len(args); i++ {
		switch args[i-1] {
		case "--listen", "--control":
			args[i] = anyPort
		case "--to":
			m := destination.FindStringSubmatch(args[i])
			if m == nil {
				t.Fatalf("--to %s is not a URL", args[i])
			}
			_, port := listenLocally(t, multiplexes)
			args[i] = m[1] + loopback(m[2], port)
		}
	}
	if args[0] == "serve" {
		args = append(args, "--listen", anyPort)
	}
	return append(args, "--duration", "200ms")
}

func TestTheDocsCommandsStayOnThisMachine(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"stb-sim":                                      `run demo --decode none`,
		"stb-sim level0 --exit-at-end":                 `run level0 --decode none`,
		"stb-sim run udp://239.1.1.1:5000":             `run \S+ --help`,
		"stb-sim run stored --ad-server=http://a.test": `run stored \S+ --help`,
		"stb-sim build demo -o ../plant":               `build demo -o \S+ --help`,
		"stb-sim list > /etc/list":                     `list --help`,
		"stb-sim serve demo --listen=0.0.0.0:80":       `serve demo( --listen 127.0.0.1:0)+ --duration 200ms`,
		"stb-sim send demo --to 30=rtp://a.test:9":     `send demo --to 30=rtp://127.0.0.1:\d+ --duration 200ms`,
	} {
		pipelines, _ := parseShell(line)
		if args, _ := adapt(t, pipelines[0][0]); !regexp.MustCompile("^" + want + "$").MatchString(strings.Join(args, " ")) {
			t.Errorf("%s would be run as %q", line, args)
		}
	}
}
