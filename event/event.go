// Package event is the set-top's one log. Each block declares the events that
// it emits; tables, JSON and the window's panels are all views of them.
package event

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
)

// An Event is something that happened in the box. Views tell events apart by
// their types; String gives a line for people.
type Event interface {
	fmt.Stringer
}

// A View is told of every event and the instant at which it was emitted.
type View func(at clock.Ticks, e Event)

// A Log stamps events and passes them to its views. It keeps none, so its
// memory does not grow with a run.
type Log struct {
	clock *clock.Virtual
	views []View
}

// NewLog returns a Log that reads the time from clk.
func NewLog(clk *clock.Virtual) *Log { return &Log{clock: clk} }

// Attach adds a view.
func (l *Log) Attach(v View) { l.views = append(l.views, v) }

// Emit passes e to every view, in the order they were attached.
func (l *Log) Emit(e Event) {
	for _, view := range l.views {
		view(l.clock.Now(), e)
	}
}

// Warnf emits a Warning.
func (l *Log) Warnf(format string, args ...any) { l.Emit(Warning(fmt.Sprintf(format, args...))) }

// A Warning is a sentence about something that the user should know.
type Warning string

func (w Warning) String() string { return string(w) }

// CutOff is emitted when a source is stopped in its course, as by the user, and does not end by itself.
type CutOff struct{}

func (CutOff) String() string { return "the source is cut off" }
