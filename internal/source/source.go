// Package source turns a command's SOURCE into what a box is plugged into: a
// built-in scenario, a scenario file, a plant folder, a capture, a switch list or a URL.
package source

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/check"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/headend"
	"github.com/stb-sim/stb-sim/internal/live"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
	"github.com/stb-sim/stb-sim/tuner"
)

// A Source is a cable with multiplexes on it, and the channel map for them.
// It can be played once.
type Source struct {
	Channels    []engine.Channel
	Start       int // the index of the channel to begin on
	Targeting   *targeting.Plan
	Unlabelled  map[ts.PID]demux.Codec
	Trigger     engine.TriggerMode
	Multiplexes map[ts.RF]tuner.Multiplex
	Links       map[ts.RF]tuner.Link     // of those that are, or were, on a network
	Cable       *live.Cable              // nil unless they are
	Files       map[ts.RF]string         // each multiplex's name in reports
	Inputs      []string                 // the paths that it reads
	Media       []headend.Usage          // how a scenario's files were used
	Library     dvr.Library              // what is on the box's disk
	Bookings    map[int][]engine.Booking // by channel number
	// Wires and Named are the multiplexes and switch points as the checker takes them.
	Wires    []check.Input
	Named    []check.Named
	Ads      []string           // the names of all its ads, or nil if only its streams can tell
	Scenario *scenario.Scenario // if it is one

	manifest plant.Manifest // and its folder, if it is a plant
	folder   string
	feeds    map[ts.RF]*live.Feed
	end      clock.Ticks // or 0
	limited  bool        // by that
	again    map[ts.RF]reading
	noting   *sync.Mutex // multiplexes warn as they are recorded
	warnings []string
	warn     func(string)
	files    []*os.File
	closers  []func()
}

// Options qualify a SOURCE.
type Options struct {
	Overrides []scenario.Override
	Program   ts.Program // 0 for the first that can be played
	Ads       []string   // files for the disk
	Headend   headend.Options
	Duration  clock.Ticks // after which it ends, if not 0
	// Live is set if it may be on a network, where a silence as long as a Timeout other than 0 ends it.
	Live    bool
	Timeout clock.Ticks
	// Waiting is told what to check while nothing has come from a feed.
	Waiting func(string)
	// Checking is set to open only what the checker needs.
	Checking bool
	// Resolve, if set, resolves the source's targeting, before the work of encoding anything.
	Resolve func(p *targeting.Plan, ads []string) error
}

// Open finds out what name is and opens it.
func Open(ctx context.Context, name string, opts Options) (*Source, error) {
	s := &Source{Multiplexes: map[ts.RF]tuner.Multiplex{}, Links: map[ts.RF]tuner.Link{}, Files: map[ts.RF]string{dvr.RF: "disk"}}
	s.again, s.noting = map[ts.RF]reading{}, new(sync.Mutex)
	if err := s.openNamed(ctx, name, opts); err != nil {
		s.Close()
		return nil, err
	}
	s.limit(opts.Duration)
	return s, nil
}

func (s *Source) openNamed(ctx context.Context, name string, opts Options) (err error) {
	if opts.Ads, err = s.downloadAds(ctx, opts.Ads); err != nil {
		return err
	}
	if name == "-" {
		name = "/dev/stdin"
	}
	info, err := os.Stat(name)
	_, builtIn := assets.Scenarios.Text(name)
	switch {
	case builtIn:
		if err == nil {
			s.warnf("%[1]s is the built-in scenario; write ./%[1]s for the one in this folder", name)
		}
		return s.openScenario(ctx, name, nil, opts)
	case endpoint.Is(name):
		return s.openURL(ctx, name, opts)
	case err != nil:
		return notFound(name, err)
	case info.IsDir():
		return s.openPlant(ctx, name, opts)
	case filepath.Base(name) == plant.ManifestName && plant.Is(filepath.Dir(name)):
		return s.openPlant(ctx, filepath.Dir(name), opts)
	}
	f, err := s.open(name)
	if err != nil {
		return err
	}
	r := bufio.NewReader(f)
	if looksLikeYAML(name, r) {
		return s.openScenario(ctx, name, r, opts)
	}
	if opts.Checking {
		_, err := s.addWire(filepath.Base(name), r, 0)
		return cmp.Or(err, s.override("a capture", new(targeting.New()), opts))
	}
	return s.openCapture(ctx, name, f, r, opts)
}

func notFound(name string, err error) error {
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if near := typed.Nearest(name, assets.Scenarios.Names()); near != "" {
		return fmt.Errorf("%s: no such file or built-in scenario; did you mean %q?", name, near)
	}
	return fmt.Errorf(`%s: no such file or built-in scenario; "stb-sim list" shows what is built in`, name)
}

// looksLikeYAML goes by a file's extension and, failing that, by whether it is text.
func looksLikeYAML(name string, r *bufio.Reader) bool {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".yaml", ".yml":
		return true
	case ".ts", ".m2ts", ".mts", ".trp":
		return false
	}
	head, _ := r.Peek(2048) // a read error comes again when the file is read
	if bytes.HasPrefix(head, []byte{0xFF, 0xFE}) || bytes.HasPrefix(head, []byte{0xFE, 0xFF}) {
		return true
	}
	return len(head) > 0 && !slices.ContainsFunc(head, func(b byte) bool { return b < '\t' })
}

func (s *Source) open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err == nil {
		s.Inputs, s.files = append(s.Inputs, path), append(s.files, f)
		s.closers = append(s.closers, func() { _ = f.Close() })
	}
	return f, err
}

// useManifest takes a plant's channel map.
func (s *Source) useManifest(m plant.Manifest, program ts.Program) error {
	s.Trigger, s.Unlabelled = m.Trigger, m.Unlabelled
	for _, x := range m.Multiplexes {
		s.Files[x.RF] = cmp.Or(s.Files[x.RF], x.File)
		s.Wires = append(s.Wires, check.Input{Name: s.Files[x.RF], Packets: s.Multiplexes[x.RF], Unlabelled: m.Unlabelled})
	}
	for _, c := range m.Channels {
		s.Channels = append(s.Channels, engine.Channel{Number: c.Number, Name: c.Name, RF: c.RF, Program: c.Program, IgnorePCR: c.IgnorePCR})
	}
	if program != 0 {
		return errors.New("--program is for captures; choose a plant's channel with --channel")
	}
	return nil
}

// Channel returns the channel with a number.
func (s *Source) Channel(number int) (engine.Channel, error) {
	var numbers []int
	for _, c := range s.Channels {
		if c.Number == number {
			return c, nil
		}
		numbers = append(numbers, c.Number)
	}
	return engine.Channel{}, fmt.Errorf("there is no channel %d; choose from %d", number, numbers)
}

// override applies --set to something that is already built, of which only what
// the box is told can change, and resolves its targeting.
func (s *Source) override(what string, plan *targeting.Plan, opts Options) error {
	readers := plan.Readers()
	delete(readers, "criteria.delivery")
	if s.Trigger != engine.ByBooking {
		readers["trigger"] = yamlfile.Into(&s.Trigger, scenario.ParseTrigger)
	}
	for _, o := range opts.Overrides {
		if readers[o.Name] == nil {
			return o.Value.Errorf("%s is a setting of the head-end, and %s is already built", o.Name, what)
		}
		if err := readers[o.Name](o.Value); err != nil {
			return err
		}
	}
	return s.resolve(plan, opts)
}

func (s *Source) resolve(plan *targeting.Plan, opts Options) error {
	switch s.Targeting = plan; {
	case opts.Resolve != nil:
		return opts.Resolve(plan, s.Ads)
	case opts.Checking:
		return nil // streams are checked whoever they are for
	}
	return plan.Resolve(targeting.Given{}, s.Ads)
}

func (s *Source) warnf(format string, args ...any) { s.note(fmt.Sprintf(format, args...)) }

func (s *Source) note(warning string) {
	if s.warn != nil {
		s.warn(warning)
		return
	}
	s.noting.Lock()
	defer s.noting.Unlock()
	s.warnings = append(s.warnings, warning)
}

// OnWarning passes the source's warnings to warn: those so far, and any to come.
func (s *Source) OnWarning(warn func(string)) {
	s.warn = warn
	for _, w := range s.warnings {
		warn(w)
	}
}

// Interrupt ends any wait for a feed or a pipe. Any goroutine may call it.
func (s *Source) Interrupt() {
	if s.Cable != nil {
		s.Cable.Stop()
	}
	for _, f := range s.files {
		_ = f.SetReadDeadline(time.Now()) // an ordinary file has none, and needs none
	}
}

// Close releases the source's files.
func (s *Source) Close() {
	for _, release := range s.closers {
		release()
	}
}
