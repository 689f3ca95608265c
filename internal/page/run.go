package page

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/report"
)

// maxNotes is how many sentences of one kind go under a verdict.
const maxNotes = 5

var verdicts = []report.Verdict{report.Seamless, report.Masked, report.Artifact, report.Missed}

// Write writes the page of the run that r has watched.
func (r *Recorder) Write(w io.Writer, source string, result *report.Result) error {
	r.settle(true)
	if err := cmp.Or(r.err, r.monitor.Advance(r.now)); err != nil {
		return fmt.Errorf("--html: %w", err)
	}
	d := runSummary(source, result)
	d.add("timeline", "Timeline", r.timeline(result))

	clips, note := r.clipsOf(result.Switches), ""
	if len(clips) < len(result.Switches) {
		note = fmt.Sprintf("Of the %s switches, %d are shown in full below, with those that failed given first place.", count(len(result.Switches)), len(clips))
	}
	d.addTable("switches", "Switches", note, switchTable(result.Switches, clips))

	fill := newChart("buffer-fill", "Buffer fill", 0, r.now.Milliseconds())
	for i := range r.buffers {
		r.buffers[i].drain(r.now)
		least, most := r.buffers[i].envelope()
		drawBuffer(fill, i, [...]float64{90, 50}[i], most, least)
	}
	d.add("buffers", "Buffer fill", block{
		Note:   "Whole access units that had reached a decoder and were not yet due to be decoded. A T-STD also counts the unit that is arriving. The darker area is the least at each moment.",
		Charts: []*chart{fill.timeAxis("Time")},
	})
	for _, i := range failedFirst(result.Switches) {
		if clips[i] != nil {
			d.addSwitch(i+1, result.Switches[i], clips[i])
		}
	}
	decisions := newTable("decision-list", ">Time", "Avail", "Choice", "Why")
	for _, each := range result.Decisions {
		decisions.add(number(seconds(each.Time)), word(each.Label()), plain(each.Ad), trace(each))
	}
	d.addTable("decisions", "Decisions", "", decisions)
	d.addTable("as-run", "As run", "", asRunTable(result.AsRun))
	d.addTable("cues", "Cues", "", cueTable(result.Cues))
	return d.write(w, result.Warnings)
}

// clipsOf returns the clips that were kept, by the index of their switches.
func (r *Recorder) clipsOf(switches []report.Switch) map[int]*clip {
	clips := map[int]*clip{}
	for i, s := range switches {
		for _, c := range r.kept {
			if c.signal.Milliseconds() == s.Signal && c.switching.Ad == *cmp.Or(s.Ad, new(decision.Default)) {
				clips[i] = c
			}
		}
	}
	return clips
}

// failedFirst returns the switches' indexes: in order of time if all can be shown in full.
func failedFirst(switches []report.Switch) []int {
	var failed, rest []int
	for i, s := range switches {
		if s.Verdict.Failed() && len(switches) > maxClips {
			failed = append(failed, i)
		} else {
			rest = append(rest, i)
		}
	}
	return append(failed, rest...)
}

func runSummary(source string, r *report.Result) *document {
	worst, tally := r.Worst(), map[report.Verdict]int{}
	d := &document{Command: "run", Source: source, Verdict: verdictBadge(worst.Verdict), Headline: "The box made no switch."}
	var reasons, counts []string
	for i, s := range r.Switches {
		if tally[s.Verdict]++; s.Reason != "" {
			reasons = append(reasons, fmt.Sprintf("Switch %d: %s", i+1, s.Reason))
		}
	}
	for _, v := range slices.Backward(verdicts) {
		if tally[v] > 0 {
			counts = append(counts, count(tally[v])+" "+string(v))
		}
	}
	if n, failed := len(r.Switches), tally[report.Artifact]+tally[report.Missed]; n > 0 {
		d.Headline = fmt.Sprintf("%s of %s %s %s", count(either(failed > 0, failed, n)), count(n), either(n == 1, "switch", "switches"), either(failed > 0, "failed", "passed"))
		d.Headline += either(len(counts) > 1, " ("+strings.Join(counts, ", ")+").", ".")
	}
	if len(r.Breaches) > 0 && !worst.Verdict.Failed() {
		d.Verdict = bad("limit breached")
	}
	d.Notes = slices.Concat(atMost(maxNotes, reasons), atMost(maxNotes, r.Breaches))
	if faults := r.Transport.String(); faults != "" {
		d.Notes = append(d.Notes, "Transport: "+faults+".")
	}
	if r.Audio.Checked == report.FrameLevel {
		d.Notes = append(d.Notes, "Some or all of the sound was checked at frame level, and not decoded.")
	}
	d.Figures = []figure{
		{"Worst latency", report.Milliseconds(worst.Latency)}, {"Least margin", report.Milliseconds(worst.Margin)},
		{"Pictures presented", count(r.Video.Presented)}, {"Pictures lost", count(r.Video.Lost)}, {"Pictures damaged", count(r.Video.Corrupt)},
		{"Pictures repeated", count(r.Video.Repeated)}, {"Sound played", seconds(r.Audio.Played)}, {"Sound lost", millis(r.Audio.Lost)},
	}
	return d
}

func switchTable(switches []report.Switch, clips map[int]*clip) *table {
	t := newTable("switch-list", "Switch", "Verdict", ">Time", ">Level", "Ad", "From", "To", ">Latency", ">Margin", ">A/V")
	for _, i := range failedFirst(switches) {
		s := switches[i]
		t.add(cell{Text: count(i + 1), Link: either(clips[i] != nil, switchID(i+1), "")}, cell{Badge: verdictBadge(s.Verdict)},
			number(seconds(s.Signal)), number(fmt.Sprint(s.Level)), plain(s.Destination()), plain(s.From.String()), plain(s.To.String()),
			number(report.Milliseconds(s.Latency)), number(report.Milliseconds(s.Margin)), number(report.Milliseconds(s.Mismatch)))
	}
	return t
}

// trace gives the reason for a choice, and what became of the other candidates.
func trace(d report.Decision) cell {
	const most = 10
	var others []string
	for _, step := range d.Trace {
		if step.Cause != decision.Chosen {
			others = append(others, fmt.Sprintf("Not %s: %s", step.Ad, step.Reason))
		}
	}
	return cell{Text: d.Reason, Below: atMost(most, others)}
}

func impression(counted bool, note string) cell {
	return cell{Badge: either(counted, good("yes"), caution("no")), Below: either(note == "", nil, []string{note})}
}

func asRunTable(airings []report.Airing) *table {
	t := newTable("as-run-list", ">Time", "Household", ">Channel", "Ad", "Campaign", ">Length", ">Viewed", "Impression")
	for _, a := range airings {
		t.add(number(seconds(a.Time)), plain(a.Household), number(fmt.Sprint(a.Channel)), plain(a.Ad), plain(cmp.Or(a.Campaign, "-")),
			number(seconds(a.Duration)), number(seconds(a.Viewed)), impression(a.Impression, a.Note))
	}
	return t
}

func cueTable(cues []report.Cue) *table {
	t := newTable("cue-list", "Cue", ">Time", ">Notice", "Action", "Message", ">Times heard")
	for _, c := range report.FoldCues(cues) {
		t.add(word(count(c.Number)), number(seconds(c.Time)), number(report.Milliseconds(c.Notice)), word(string(c.Action)),
			cell{Text: c.Summary, Below: []string{c.Reason}}, number(count(c.Heard)))
	}
	return t
}
