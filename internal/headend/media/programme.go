package media

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// programmes are those of a transport stream. Their PMTs know what libav does
// not: which streams belong together, and why one cannot be used.
type programmes []capture.Program

// programmesOf returns none for any other kind of file.
func programmesOf(path string) programmes {
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	if _, _, err := ts.NewReader(io.NewSectionReader(f, 0, math.MaxInt64)).Next(); err != nil {
		return nil // and a probe would read far more to learn that
	}
	probe, err := capture.NewProbe(path, f)
	if err != nil {
		return nil
	}
	return probe.Programs
}

// with returns the programme that has a PID or, if none has, them all.
func (all programmes) with(pid ts.PID) programmes {
	for i := range all {
		if slices.Contains(all[i:i+1].pids(), pid) {
			return all[i : i+1]
		}
	}
	return all
}

func (all programmes) pids() (pids []ts.PID) {
	for _, p := range all {
		for _, s := range p.PMT.Streams {
			pids = append(pids, s.PID)
		}
	}
	return pids
}

// whyNo says why libav found no stream of a kind.
func (all programmes) whyNo(kind codec.Kind) string {
	register := [...]demux.Register{demux.Video, demux.Audio}[kind]
	for _, p := range all {
		stream := p.Streams[register]
		if c := codec.Lookup(stream.Codec); c != nil {
			return cmp.Or(p.Obstacle(register), fmt.Sprintf("the %v on PID %v is %s, which cannot be decoded", kind, stream.PID, c.Name))
		}
	}
	return [...]string{"it has no pictures", "it has no sound"}[kind]
}
