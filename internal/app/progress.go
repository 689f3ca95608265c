package app

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/stb-sim/stb-sim/internal/report"
)

// quietPeriod is how long passes between lines of progress, where there is no terminal.
const quietPeriod = 10 * time.Second

// progress is a bar on a terminal, and a line now and then anywhere else.
type progress struct {
	app         App
	doing, unit string // "Encoding", "picture"
	bar         *progressbar.ProgressBar
	said        time.Time
}

func (p *progress) update(done, total int) {
	f, isFile := p.app.Stderr.(*os.File)
	switch {
	case p.app.encoding != nil:
		p.app.encoding(done, total)
	case done == 1 && isFile && term.IsTerminal(int(f.Fd())):
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(f), progressbar.OptionSetDescription(p.doing), progressbar.OptionShowCount(),
			progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionClearOnFinish())
	case done == 1:
		_, _ = fmt.Fprintf(p.app.Stderr, "%s %s...\n", p.doing, report.Plural(total, p.unit))
		p.said = time.Now()
	case p.bar == nil && time.Since(p.said) > quietPeriod:
		_, _ = fmt.Fprintf(p.app.Stderr, "%d of %d\n", done, total)
		p.said = time.Now()
	}
	if p.bar == nil {
		return
	}
	if total != p.bar.GetMax() { // a search finds more to do
		p.bar.Reset()
		p.bar.ChangeMax(total)
	}
	_ = p.bar.Set(done) // a terminal that has gone away needs no bar
}

func (p *progress) finish() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
