package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// WriteTable writes the result for people.
func (r *Result) WriteTable(w io.Writer) error {
	var b strings.Builder
	r.writeSwitches(&b)
	r.writeCues(&b)
	r.writeDecisions(&b)
	t := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	v := r.Video
	Row(t, "Pictures", fmt.Sprintf("%d presented, %d lost, %d damaged, %d repeated", v.Presented, v.Lost, v.Corrupt, v.Repeated))
	how := "played"
	if r.Audio.Checked == FrameLevel {
		how = "checked at frame level and not decoded"
	}
	Row(t, "Sound", fmt.Sprintf("%.3f s %s, %.0f ms lost", r.Audio.Played/1000, how, r.Audio.Lost))
	if faults := r.Transport.String(); faults != "" {
		Row(t, "Transport", faults)
	}
	for _, feed := range r.Network {
		Row(t, "Network", feed.String())
	}
	_ = t.Flush() // a strings.Builder cannot fail
	for i, breach := range r.Breaches {
		if i == 0 {
			b.WriteString("\n")
		}
		b.WriteString(typed.Printable(breach) + "\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (r *Result) writeSwitches(b *strings.Builder) {
	if len(r.Switches) == 0 {
		b.WriteString("No switches.\n\n")
		return
	}
	t := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
	Row(t, "#", "TIME", "LEVEL", "AD", "FROM", "TO", "LATENCY", "MARGIN", "A/V", "VERDICT")
	for i, s := range r.Switches {
		Row(t, fmt.Sprint(i+1), fmt.Sprintf("%.3f s", s.Signal/1000), fmt.Sprint(s.Level), s.Destination(),
			s.From.String(), s.To.String(), Milliseconds(s.Latency), Milliseconds(s.Margin), Milliseconds(s.Mismatch), string(s.Verdict))
	}
	_ = t.Flush()
	b.WriteString("\n")
	r.writeViewing(b)
	for i, s := range r.Switches {
		if s.Reason != "" {
			fmt.Fprintf(b, "Switch %d: %s\n", i+1, s.Reason)
		}
	}
	if r.Worst().Verdict.Failed() {
		b.WriteString("\n")
	}
}

// writeViewing writes where each switch's time went, and what the viewer got meanwhile.
func (r *Result) writeViewing(b *strings.Builder) {
	t := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
	Row(t, "#", "FIRST PICTURE", "FIRST SOUND", "BLACK", "FROZEN", "SILENT", "LIP-SYNC", "CLICKS", "PSNR")
	for i, s := range r.Switches {
		clicks := "-"
		if s.Clicks != nil {
			clicks = fmt.Sprint(*s.Clicks)
		}
		Row(t, fmt.Sprint(i+1), Milliseconds(s.FirstPicture), Milliseconds(s.FirstSound),
			Milliseconds(&s.Black), Milliseconds(&s.Frozen), Milliseconds(&s.Silent), s.LipSyncText(), clicks, s.PSNRText())
	}
	_ = t.Flush()
	b.WriteString("\n")
	for i, s := range r.Switches {
		if s.Breakdown == nil {
			continue
		}
		line := sum(s.Breakdown.Parts())
		if s.Waits != nil {
			line += "; then " + sum(s.Waits.Parts())
		}
		fmt.Fprintf(b, "%d  %s ms\n", i+1, line)
	}
	b.WriteString("\n")
}

// sum writes the parts that take any time: "tune 250.0 + register load 2.0".
func sum(parts []Part) string {
	var terms []string
	for _, p := range parts {
		if p.Time >= 0.05 {
			terms = append(terms, fmt.Sprintf("%s %.1f", p.Name, p.Time))
		}
	}
	return cmp.Or(strings.Join(terms, " + "), "0.0")
}

// Destination returns the ad's name, or says that the switch is a return.
func (s Switch) Destination() string {
	if s.Ad == nil {
		return "(return)"
	}
	return *s.Ad
}

// LipSyncText writes the error, with its grade if a viewer could tell.
func (s Switch) LipSyncText() string {
	if s.LipSync != nil && s.LipSyncGrade != Undetectable {
		return Milliseconds(s.LipSync) + ", " + string(s.LipSyncGrade)
	}
	return Milliseconds(s.LipSync)
}

// PSNRText writes the PSNR, which may be absent.
func (s Switch) PSNRText() string {
	if s.PSNR == nil {
		return "-"
	}
	return fmt.Sprintf("%.1f dB", *s.PSNR)
}

func (p Place) String() string {
	if p.Program == 0 {
		return p.Mux // the disk
	}
	return fmt.Sprintf("%s %#x/%#x", p.Mux, uint16(p.VideoPID), uint16(p.AudioPID))
}

func (t Transport) String() string {
	var parts []string
	add := func(n int, noun string) {
		if n > 0 {
			parts = append(parts, Plural(n, noun))
		}
	}
	add(t.ContinuityErrors, "continuity error")
	add(t.Duplicates, "duplicate packet")
	add(t.TransportErrors, "transport error")
	add(t.BadHeaders, "unreadable header")
	add(t.ClockJumps, "clock jump")
	return strings.Join(parts, ", ")
}
