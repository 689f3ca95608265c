// Package safefile writes files that appear whole or not at all, and opens
// inputs without blocking on a pipe.
package safefile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// TempSuffix ends the name of a file that is still being written.
const TempSuffix = ".part"

// A File is written under a temporary name until it is committed. After a
// failed write, later writes do nothing and Commit reports the failure.
type File struct {
	*bufio.Writer
	file       *os.File
	path, temp string // temp is empty for a pipe or device, which is written directly
}

// Create begins a file that will take the place of path.
func Create(path string) (*File, error) {
	f := &File{path: path}
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("cannot write %s: it is a folder", path)
	case path == "-":
		return nil, errors.New(`cannot write "-": name a file, or /dev/stdout`)
	case err == nil && !info.Mode().IsRegular():
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	case err == nil && (isOpenAs(info, os.Stdout) || isOpenAs(info, os.Stderr)):
		return nil, fmt.Errorf("cannot write %s: the report is being written to that file", path)
	default:
		if target, err := filepath.EvalSymlinks(path); err == nil {
			f.path = target
		}
		f.temp = filepath.Join(filepath.Dir(f.path), "."+rand.Text()+TempSuffix)
		f.file, err = os.OpenFile(f.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if err != nil {
		return nil, f.describe(err)
	}
	f.Writer = bufio.NewWriterSize(f.file, 256<<10)
	return f, nil
}

func isOpenAs(info fs.FileInfo, f *os.File) bool {
	other, err := f.Stat()
	return err == nil && os.SameFile(info, other)
}

// Sync writes out what is buffered, and reports any failure so far.
func (f *File) Sync() error { return f.describe(f.Flush()) }

// Seek implements [io.Seeker]. It fails on a pipe.
func (f *File) Seek(offset int64, whence int) (int64, error) {
	if err := f.Sync(); err != nil {
		return 0, err
	}
	at, err := f.file.Seek(offset, whence)
	return at, f.describe(err)
}

// Open returns a reader of what has been written, which stays valid whatever
// becomes of the file's name.
func (f *File) Open() (*os.File, error) {
	if err := f.Sync(); err != nil {
		return nil, err
	}
	return os.Open(f.temp)
}

// Commit gives the file its name.
func (f *File) Commit() error {
	defer f.Discard()
	err := cmp.Or(f.Flush(), f.file.Close())
	if err == nil && f.temp != "" {
		err = os.Rename(f.temp, f.path)
	}
	return f.describe(err)
}

// Discard removes the file unless it has been committed.
func (f *File) Discard() {
	_ = f.file.Close() // it may be closed already
	if f.temp != "" {
		_ = os.Remove(f.temp) // or renamed
	}
}

// describe names the user's file in an error, not the temporary one.
func (f *File) describe(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}

// Same reports whether two paths name one file, or would once it is written.
func Same(a, b string) bool {
	ia, errA := os.Stat(a)
	ib, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(ia, ib) && ia.Mode()&fs.ModeDevice == 0
	}
	return errA != nil && errB != nil && filepath.Base(a) == filepath.Base(b) &&
		(filepath.Dir(a) == filepath.Dir(b) || Same(filepath.Dir(a), filepath.Dir(b)))
}
