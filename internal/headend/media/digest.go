package media

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// maxHashed is how much of a file names it in the cache. A longer one is known
// by that much, its size and its time of modification.
const maxHashed = 256 << 20

// A Digest stands for a file's content.
type Digest [sha256.Size]byte

// DigestOf returns the Digest of a plain file.
func DigestOf(path string) (sum Digest, err error) {
	// Opening a pipe or a device could block for ever.
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return sum, fmt.Errorf("there is no file %s", path)
	case err != nil:
		return sum, err
	case !info.Mode().IsRegular():
		return sum, errors.New("it is not a plain file")
	}
	f, err := os.Open(path)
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
