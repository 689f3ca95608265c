package headend

import (
	"crypto/sha256"
	"fmt"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/media"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/headend/studio"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// revision changes whenever this package or a coder would make other bytes
// from the same recipe and plan.
const revision = 5

// key names a recipe's piece in the cache.
func (h *Headend) key(r recipe) piece.Key {
	if r.Kind == codec.Video {
		return keyOf(r.Piece, r.Flaws, r.From, r.Video, h.grid.videos[r.Video], h.cast.fingerprint(r.Footage, r.Kind))
	}
	// Sound depends on the pictures' format too, for its length and its beeps.
	return keyOf(r.Piece, r.Flaws, r.From, h.scenario.Audio.Codec, h.grid.audio, h.grid.phase, h.scenario.Video.Format, h.cast.fingerprint(r.Footage, r.Kind))
}

func keyOf(inputs ...any) piece.Key {
	return sha256.Sum256(fmt.Appendf(nil, "%d %d %s %#v", revision, studio.Revision, libav.Version(), inputs))
}

// fingerprint returns all that decides one stream of a role, for the cache.
func (c *casting) fingerprint(r *role, kind codec.Kind) string {
	var filler media.Digest
	if f := c.codedFiller(); f != nil && kind == codec.Audio {
		filler = f.Digest
	}
	switch {
	case r == nil:
		return fmt.Sprint(filler)
	case kind == codec.Audio && r.coded != nil:
		return fmt.Sprint(r.coded.Digest, len(r.coded.Frames), r.sync, r.loops(), filler)
	}
	gain := [...]float64{codec.Audio: r.loudness.gain}[kind]
	if r.feed != nil {
		return fmt.Sprint(r.media[kind].Digest, r.feed.Program, r.carried, len(r.types) > 0)
	}
	if f := r.media[kind]; f != nil && (kind == codec.Audio || f.Has(kind)) {
		return fmt.Sprint(f.Digest, int64(f.Length), r.loops(), gain)
	}
	return fmt.Sprintf("%#v %v", r.clip, gain)
}
