package media

import (
	"crypto/sha256"
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/internal/safefile"
)

// maxHashed is how much of a file names it in the cache. A longer one is known
// by that much, its size and its time of modification.
const maxHashed = 256 << 20

// A Digest stands for a file's content.
type Digest [sha256.Size]byte

func digestOf(path string) (sum Digest, err error) {
	f, info, err := safefile.OpenPlain(path)
	if err != nil {
		return sum, err
	}
	defer f.Close()
	h := sha256.New()
	if info.Size() > maxHashed {
		_, _ = fmt.Fprint(h, info.Size(), info.ModTime().UnixNano())
	}
	_, err = io.Copy(h, io.LimitReader(f, maxHashed))
	return Digest(h.Sum(nil)), err
}
