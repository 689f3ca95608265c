package app

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/safefile"
)

// An output is a file that a command writes, through a view of the log or at its end.
type output struct {
	flag, path string
	view       func(*bufio.Writer) event.View
	write      func(io.Writer) error
	release    func() // frees what the view holds
	file       *safefile.File
}

type outputs []*output

// create begins every file that was asked for, unless it would replace an
// input or another output.
func (all outputs) create(inputs []string, attach func(event.View)) (err error) {
	for i, o := range all {
		if o.path == "" {
			continue
		}
		if slices.ContainsFunc(inputs, func(input string) bool { return safefile.Same(input, o.path) }) {
			return fmt.Errorf("%s %s would overwrite an input; choose another name", o.flag, o.path)
		}
		for _, other := range all[:i] {
			if other.path != "" && safefile.Same(other.path, o.path) {
				return fmt.Errorf("%s and %s both name %s", other.flag, o.flag, o.path)
			}
		}
		if o.file, err = safefile.Create(o.path); err != nil {
			return err
		}
		if o.view != nil {
			attach(o.view(o.file.Writer))
		}
	}
	return nil
}

// check is create for files that are not to be written yet. A pipe is left alone, since opening it would be seen.
func (all outputs) check(inputs []string) error {
	var plain outputs
	for _, o := range all {
		if info, err := os.Stat(o.path); err != nil || info.Mode().IsRegular() || info.IsDir() {
			plain = append(plain, &output{flag: o.flag, path: o.path})
		}
	}
	defer plain.discard()
	return plain.create(inputs, nil)
}

// asked reports whether the user wants any of them.
func (all outputs) asked() bool {
	return slices.ContainsFunc(all, func(o *output) bool { return o.path != "" })
}

// commit gives the files their names, once all are known to be whole.
func (all outputs) commit() error {
	for _, o := range all {
		if o.file != nil && o.write != nil {
			if err := o.write(o.file); err != nil {
				return cmp.Or(o.file.Sync(), err) // which names the file, if that is what failed
			}
		}
	}
	for _, step := range []func(*safefile.File) error{(*safefile.File).Sync, (*safefile.File).Commit} {
		for _, o := range all {
			if o.file == nil {
				continue
			}
			if err := step(o.file); err != nil {
				return err
			}
		}
	}
	return nil
}

func (all outputs) discard() {
	for _, o := range all {
		if o.release != nil {
			o.release()
		}
		if o.file != nil {
			o.file.Discard()
		}
	}
}
