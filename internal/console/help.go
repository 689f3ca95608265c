package console

import (
	"cmp"

	"github.com/stb-sim/stb-sim/internal/paint"
	"github.com/stb-sim/stb-sim/internal/report"
)

var glossary = [][2]string{
	{"Addressable ad", "The cable carries several ads for one break. Each set-top switches to its household's."},
	{"Level 1", "The ads are in the same multiplex. The box swaps two PIDs inside a Gap, a pause of about 10 ms in all of them."},
	{"Level 0", "The ads are on another RF channel. The box retunes, behind Filler: black and silence that both sides send."},
	{"Timeline", "Services are in the time of the wire. The screen is later, by what waits in the decoders' buffers."},
}

var failures = map[report.Verdict]string{report.Artifact: "The viewer could see or hear it.", report.Missed: "It was wanted, and not made."}

func (v *view) drawHelp() {
	r := paint.Rect{W: 1160, H: 470}
	r.X, r.Y = v.area.Centre().X-r.W/2, max(v.area.Centre().Y-r.H/2-60, gap)
	v.Fill(r, card)
	v.Outline(r, 1, faint)
	v.overlay(r)
	v.targets = append(v.targets, target{Rect: v.area, click: func() { v.help = false }})
	r = r.Inset(26, 20)
	v.Text(small.Centred(), r.CutBottom(20), "Drop a scenario, a plant folder or a capture on the window to open it. A scenario reloads when you save it.")
	for i, keys := range bindings {
		column := r.CutLeft([]float64{385, 315}[i])
		v.Text(heading, column.CutTop(30), []string{"PLAYING", "BOXES AND WINDOW"}[i])
		for _, b := range keys {
			row := column.CutTop(26)
			v.Text(paint.Style{Font: paint.Bold, Size: 14, Ink: amber}, row.CutLeft([]float64{92, 62}[i]), b.label)
			v.Text(body, row, b.help)
		}
	}
	v.Text(heading, r.CutTop(30), "WHAT YOU ARE SEEING")
	for _, entry := range glossary {
		v.Text(paint.Style{Font: paint.Bold, Size: 14, Ink: bright}, r.CutTop(24), entry[0])
		v.Paragraph(paint.Style{Size: 13, Ink: dim}, &r, 2, entry[1])
		r.CutTop(6)
	}
	r.CutTop(8)
	for _, name := range []report.Verdict{report.Seamless, report.Masked, report.Artifact, report.Missed} {
		row, verdict := r.CutTop(24), verdicts[name]
		word := row.CutLeft(90)
		v.signed(&word, verdict.shape, body.In(verdict.ink), string(name))
		v.Text(small, row, cmp.Or(verdict.meaning, failures[name]))
	}
}
