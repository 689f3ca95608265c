// Package app carries out stb-sim's commands.
package app

import (
	"errors"
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// ErrFailed means that the command did its job and the thing under test
// failed. The report has already said how.
var ErrFailed = errors.New("the thing under test failed")

// An App is where commands write: results to Stdout, and progress and
// warnings to Stderr.
type App struct {
	Stdout, Stderr io.Writer

	encoding func(done, total int) // is told of the head-end's progress in place of Stderr, if set
}

func (a App) warn(text string) { _, _ = fmt.Fprintln(a.Stderr, "warning:", typed.Printable(text)) }
