package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// OpenPlain opens a plain file for reading. It refuses a pipe or a device,
// which could block for ever.
func OpenPlain(path string) (*os.File, fs.FileInfo, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil, fmt.Errorf("there is no file %s", path)
	case err != nil:
		return nil, nil, err
	case !info.Mode().IsRegular():
		return nil, nil, errors.New("it is not a plain file")
	}
	f, err := os.Open(path)
	return f, info, err
}
