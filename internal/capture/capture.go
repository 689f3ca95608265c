// Package capture gives the packets of a file their arrival times, and finds
// out what a stranger's file holds. Memory does not grow with a file's length.
package capture

import (
	"errors"
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// A file is a transport stream whose troubles are reported under its name.
type file struct {
	name   string
	reader *ts.Reader
	warn   func(string)
	warned bool
	offset int64 // of the packet that was last handed out
}

// Offset returns where the last packet lies in the file, and how many bytes each takes there.
func (f *file) Offset() (offset int64, stride int) { return f.offset, f.reader.Stride() }

func (f *file) read() (*ts.Packet, int64, error) {
	p, offset, err := f.reader.Next()
	if !f.warned && f.reader.SyncLosses() > 0 && err == nil {
		f.warned = true
		f.warn(fmt.Sprintf("%s loses packet sync, first before byte %d", f.name, offset))
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: %w", f.name, err)
	}
	return p, offset, err
}
