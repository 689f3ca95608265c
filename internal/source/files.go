package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// captureRF is the RF channel of a file that has none.
const captureRF ts.RF = 0

func (s *Source) openPlant(ctx context.Context, dir string, opts Options) error {
	m, err := plant.Load(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf(`%s is not a plant: it has no %s; "stb-sim build" makes one`, dir, plant.ManifestName)
	}
	if err != nil {
		return err
	}
	s.manifest, s.folder, s.Inputs = m, dir, append(s.Inputs, filepath.Join(dir, plant.ManifestName))
	for _, x := range m.Multiplexes {
		// A command that cannot listen, as send, has the files of a plant that names both.
		if x.URL != nil && (opts.Live || x.File == "") {
			_, err = s.addFeed(ctx, x.RF, *x.URL, opts)
		} else {
			err = s.addFile(dir, x)
		}
		if err != nil {
			return err
		}
	}
	if err := cmp.Or(s.useManifest(m, opts.Program), s.override("a plant", &m.Targeting, opts)); err != nil || opts.Checking {
		return err
	}
	return s.stockFromPlant(ctx, dir, m, opts)
}

func (s *Source) addFile(dir string, x plant.Multiplex) error {
	f, err := s.open(filepath.Join(dir, x.File))
	if err != nil {
		return err
	}
	pace := func(r io.Reader, warn func(string)) tuner.Multiplex {
		return capture.NewConstant(x.File, r, x.Rate, warn)
	}
	if x.Recorded {
		s.Links[x.RF] = recordedLink{}
		pace = func(r io.Reader, warn func(string)) tuner.Multiplex { return capture.NewStamped(x.File, r, warn) }
	} else if ref, other := capture.OtherRate(f, x.Rate); other {
		s.warnf("%s is not at the constant %v that %s gives; pacing it by its PCRs", x.File, x.Rate, plant.ManifestName)
		pace = func(r io.Reader, warn func(string)) tuner.Multiplex { return capture.NewPaced(x.File, r, ref, warn) }
	}
	s.Multiplexes[x.RF] = pace(f, s.note)
	s.reread(x.RF, f, pace)
	return nil
}

func (s *Source) openCapture(ctx context.Context, path string, file *os.File, r io.Reader, opts Options) error {
	probe, err := capture.NewProbe(path, r)
	if err != nil {
		return err
	}
	ref, err := s.useProbe(ctx, path, probe, opts)
	name := filepath.Base(path)
	s.Files[captureRF], s.Multiplexes[captureRF] = name, capture.NewPaced(name, probe.Reader(), ref, s.note)
	s.reread(captureRF, file, func(r io.Reader, warn func(string)) tuner.Multiplex { return capture.NewPaced(name, r, ref, warn) })
	return err
}

// useProbe makes each playable program a channel, and returns what to pace the stream by. The
// box is given their PMTs in advance, so that it misses nothing at the start of a short file.
func (s *Source) useProbe(ctx context.Context, path string, probe *capture.Probe, opts Options) (ref capture.Reference, err error) {
	chosen, err := probe.Choose(opts.Program)
	if err != nil {
		return ref, fmt.Errorf("%s: %w%s", path, err, strings.Join(append([]string{""}, probe.Warnings...), "\n"))
	}
	if chosen.Streams[demux.Trigger].PID == demux.NoPID {
		s.Trigger = engine.ByCue // it has no Trigger Signals of this head-end's
	}
	if err := s.override("a capture", new(targeting.New()), opts); err != nil {
		return ref, err
	}
	s.Unlabelled, s.warnings = probe.Unlabelled, append(s.warnings, probe.Warnings...)
	ref, why := probe.Pacing(chosen)
	if why != "" {
		s.warnf("pacing program %d by its time stamps, because %s", chosen.Program, why)
	}
	for _, p := range probe.Programs {
		if p.Program == chosen.Program {
			s.Start = len(s.Channels)
		}
		// Stored ads suit one program, so the box stays on it.
		if p.Unplayable() == nil && (len(opts.Ads) == 0 || p.Program == chosen.Program) {
			s.Channels = append(s.Channels, engine.Channel{
				Number: int(p.Program), Name: fmt.Sprintf("Program %d", p.Program), RF: captureRF,
				Program: p.Program, Known: &p.Service, IgnorePCR: ref.Stamps,
			})
		}
	}
	s.explainChoice(probe, chosen, opts.Program == 0)
	if len(opts.Ads) == 0 {
		return ref, nil
	}
	if i := slices.IndexFunc(probe.Programs, func(p capture.Program) bool { return p.Cues.Declared() }); i >= 0 && !chosen.Cues.Declared() {
		s.warnf("program %d declares no cue PID, but program %d does; --program chooses", chosen.Program, probe.Programs[i].Program)
	}
	return ref, s.stockBy(ctx, path, probe, chosen, opts)
}

// explainChoice names what will not be seen or heard, and why.
func (s *Source) explainChoice(probe *capture.Probe, chosen capture.Program, automatic bool) {
	if i := slices.IndexFunc(probe.Programs, func(p capture.Program) bool { return p.Program == chosen.Program }); automatic {
		for _, passed := range probe.Programs[:i] {
			if err := passed.Unplayable(); err != nil {
				s.note(err.Error())
			}
		}
	}
	for _, r := range []demux.Register{demux.Video, demux.Audio} {
		if obstacle := chosen.Obstacle(r); obstacle != "" && chosen.Streams[r].PID != demux.NoPID {
			s.note(obstacle)
		}
	}
}
