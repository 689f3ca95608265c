package console

import (
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/stb-sim/stb-sim/internal/safefile"
)

var notPlain = regexp.MustCompile(`[^\pL\pN_-]+`)

// saveScreenshot writes the window to the working folder, under a name that is not yet taken.
func (c *Console) saveScreenshot(shot *image.RGBA) {
	base := filepath.Base(c.plant.Name)
	stem := fmt.Sprintf("stb-sim-%.40s-%.0fms", notPlain.ReplaceAllString(strings.TrimSuffix(base, filepath.Ext(base)), "-"), c.playhead.Milliseconds())
	name := stem + ".png"
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			break
		}
		name = fmt.Sprintf("%s-%d.png", stem, n)
	}
	f, err := safefile.Create(name)
	if err == nil {
		defer f.Discard()
		if err = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(f, shot); err == nil {
			err = f.Commit()
		}
	}
	if err != nil {
		c.view.complaint = err.Error()
	} else {
		c.view.say("Saved " + name)
	}
}
