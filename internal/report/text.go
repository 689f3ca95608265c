package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// Plural counts a noun.
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if strings.HasSuffix(noun, "ch") {
		noun += "e"
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Milliseconds writes a figure that may be absent.
func Milliseconds(ms *float64) string {
	if ms == nil {
		return "-"
	}
	return fmt.Sprintf("%.1f ms", *ms)
}

// Row writes cells that may hold text from a stream.
func Row(t io.Writer, cells ...string) {
	for i, cell := range cells {
		cells[i] = typed.Printable(cell)
	}
	_, _ = io.WriteString(t, strings.Join(cells, "\t")+"\n")
}
