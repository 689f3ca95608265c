package sheet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/encoding"

	"github.com/stb-sim/stb-sim/internal/safefile"
)

// A source is a file that can be read from its start by many readers at once.
type source struct {
	name     string
	file     *os.File
	opened   fs.FileInfo
	leftover string            // a temporary file that could not be removed while open
	wide     encoding.Encoding // nil unless the file is UTF-16 or UTF-32
}

func openSource(ctx context.Context, path string) (*source, error) {
	src := &source{name: path}
	var err error
	switch info, statErr := os.Stat(path); {
	case path == "-":
		src.name = "standard input"
		err = src.spool(ctx, func() (io.ReadCloser, error) { return io.NopCloser(os.Stdin), nil })
	case errors.Is(statErr, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no file %s", path)
	case statErr == nil && info.IsDir():
		err = errors.New("it is a folder; name a CSV file")
	case statErr == nil && info.Mode()&fs.ModeNamedPipe != 0:
		err = src.spool(ctx, func() (io.ReadCloser, error) { return os.Open(path) })
	default:
		src.file, src.opened, err = safefile.OpenPlain(path)
	}
	if err == nil {
		src.wide, err = sniff(src.file)
	}
	if err != nil {
		src.close()
		return nil, src.describe(err)
	}
	return src, nil
}

// spool copies a stream to a temporary file. Opening or reading a pipe cannot
// be interrupted, so on cancellation the copy is left to fail at its next write.
func (src *source) spool(ctx context.Context, open func() (io.ReadCloser, error)) (err error) {
	if src.file, err = os.CreateTemp("", "sheet"); err != nil {
		return fmt.Errorf("cannot keep a temporary copy: %w", err)
	}
	if os.Remove(src.file.Name()) != nil {
		src.leftover = src.file.Name()
	}
	copied := make(chan error, 1)
	go func() {
		in, err := open()
		if err == nil {
			_, err = io.Copy(src.file, in)
			_ = in.Close() // it was only read
		}
		copied <- err
	}()
	select {
	case err = <-copied:
	case <-ctx.Done():
		return ctx.Err()
	}
	if err == nil {
		src.opened, err = src.file.Stat()
	}
	return err
}

// text returns the file from its start, in an encoding that extends ASCII.
func (src *source) text() io.Reader {
	r := io.NewSectionReader(src.file, 0, src.opened.Size())
	if src.wide != nil {
		return src.wide.NewDecoder().Reader(r)
	}
	return r
}

// checkUnchanged guards against passes that saw different rows.
func (src *source) checkUnchanged() error {
	now, err := src.file.Stat()
	if err == nil && (now.Size() != src.opened.Size() || !now.ModTime().Equal(src.opened.ModTime())) {
		err = errors.New("the file changed while it was being read; try again")
	}
	return src.describe(err)
}

// describe names the file in an error, once.
func (src *source) describe(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == src.name {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", src.name, err)
}

func (src *source) close() {
	if src.file != nil {
		src.file.Close()
	}
	if src.leftover != "" {
		_ = os.Remove(src.leftover) // nothing more can be done
	}
}
