package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A FaultName names one way in which the head-end can misbehave on purpose.
type FaultName string

// The faults. docs/faults.md says what each transmits.
const (
	ShortGap         FaultName = "short-gap"
	MisalignedGap    FaultName = "misaligned-gap"
	DataInGap        FaultName = "data-in-gap"
	ShortFiller      FaultName = "short-filler"
	MisalignedFiller FaultName = "misaligned-filler"
	BrightFiller     FaultName = "bright-filler"
	LoudFiller       FaultName = "loud-filler"
	OpenGOP          FaultName = "open-gop"
	TimeStamps       FaultName = "time-stamps"
	ParameterSets    FaultName = "parameter-sets"
	FieldParity      FaultName = "field-parity"
	NoSequenceEnd    FaultName = "no-sequence-end"
	Overflow         FaultName = "overflow"
	Underflow        FaultName = "underflow"
	PMTChange        FaultName = "pmt-change"
	LateTrigger      FaultName = "late-trigger"
	LostTrigger      FaultName = "lost-trigger"
	CorruptTrigger   FaultName = "corrupt-trigger"
)

// A FaultKind describes a fault.
type FaultKind struct {
	Name        FaultName
	Description string
	Clauses     string // of SCTE 138
	// Usual is the amount if none is given, and 0 for a fault that takes none.
	Usual, least, most clock.Ticks
}

const ms = clock.Millisecond

// FaultKinds lists every fault. Where an amount can make the typical box's
// viewer pay, the usual one does.
var FaultKinds = []FaultKind{
	{ShortGap, "Every Gap lasts only this long", "9.3", ms, ms / 2, 9 * ms},
	{MisalignedGap, "The ads' Gaps come this much after the Primary Channel's", "9.3", 5 * ms, ms, 100 * ms},
	{DataInGap, "The Primary Channel's last picture ends inside the Gap", "9.3", 0, 0, 0},
	{ShortFiller, "The ads' Filler is transmitted for only this long", "8.5 and 8.6", 150 * ms, 50 * ms, 5 * clock.Second},
	{MisalignedFiller, "The ads' multiplex runs this far ahead of the Primary Channel's", "8.5", 300 * ms, 40 * ms, 800 * ms},
	{BrightFiller, "Filler is grey, not black", "8.4", 0, 0, 0},
	{LoudFiller, "Filler is a tone, not silence", "8.4", 0, 0, 0},
	{OpenGOP, "Each ad begins with an open GOP", "8.8 to 8.10 or 9.4.3 to 9.4.5", 0, 0, 0},
	// 18 ms is no whole number of pictures or audio frames at any rate.
	{TimeStamps, "The ads' time stamps are this much too late", "8.4 or 9.4.3 to 9.4.11", 18 * ms, ms, 50 * ms},
	{ParameterSets, "The ads declare another aspect ratio", "8.4 or 9.4.3 to 9.4.5", 0, 0, 0},
	{FieldParity, "The ads have their bottom field first", "8.4.1 to 8.4.3 or 9.4.2 and 9.4.3", 0, 0, 0},
	{NoSequenceEnd, "MPEG-2 has no sequence_end_code at a switch", "8.8 or 9.4.3", 0, 0, 0},
	{Overflow, "The ads' sound overfills its buffer after the Gap", "9.5", 0, 0, 0},
	{Underflow, "The ads' first picture is whole this long after its decoding time", "9.5", 100 * ms, 5 * ms, 300 * ms},
	{PMTChange, "The Primary Channel's PMT changes during the break", "7 and 8.4", 0, 0, 0},
	{LateTrigger, "Triggers come this long after their switch points", "A.5.2", 400 * ms, ms, 2 * clock.Second},
	{LostTrigger, "Selection criteria are sent, and triggers are not", "A.5.2", 0, 0, 0},
	{CorruptTrigger, "Every trigger fails its CRC", "A.5.2", 0, 0, 0},
}

// A Fault is one that a scenario asks for.
type Fault struct {
	FaultKind
	Amount clock.Ticks
	at     yamlfile.Pos
}

func (f Fault) String() string {
	if f.Amount == 0 {
		return string(f.Name)
	}
	return string(f.Name) + ":" + f.Amount.String()
}

// Errorf returns an error that begins with the fault's place and name.
func (f Fault) Errorf(format string, args ...any) error {
	return f.at.Errorf("%s %w", f.Name, fmt.Errorf(format, args...))
}

// Faults are those of one scenario, each at most once.
type Faults []Fault

// Find returns the named fault, if it is asked for.
func (fs Faults) Find(name FaultName) (Fault, bool) {
	if i := slices.IndexFunc(fs, func(f Fault) bool { return f.Name == name }); i >= 0 {
		return fs[i], true
	}
	return Fault{}, false
}

// Has reports whether a fault is asked for.
func (fs Faults) Has(name FaultName) bool {
	_, ok := fs.Find(name)
	return ok
}

// Amount returns a fault's amount, or 0 if it is not asked for.
func (fs Faults) Amount(name FaultName) clock.Ticks {
	f, _ := fs.Find(name)
	return f.Amount
}

// read replaces the faults with those of a list, or of a text with commas.
func (fs *Faults) read(n yamlfile.Node) error {
	*fs = nil
	if n.IsList() {
		return yamlfile.Each(len(FaultKinds), fs.readItem)(n)
	}
	if strings.EqualFold(strings.TrimSpace(n.Verbatim()), "none") {
		return nil
	}
	return fs.readItem(n)
}

func (fs *Faults) readItem(n yamlfile.Node) error {
	if n.IsMap() { // a space after the colon makes it one
		return n.Entries(func(amount yamlfile.Node) error {
			text, err := amount.Text()
			if err != nil {
				return err
			}
			return fs.add(n, amount.Key+":"+text)
		})
	}
	text, err := n.Text()
	for item := range strings.SplitSeq(text, ",") {
		if err == nil {
			err = fs.add(n, item)
		}
	}
	return err
}

func (fs *Faults) add(n yamlfile.Node, text string) error {
	f, err := parseFault(text)
	if err == nil && fs.Has(f.Name) {
		err = fmt.Errorf("%s is given twice; remove one", f.Name)
	}
	if err != nil {
		return n.Errorf("%w", err)
	}
	f.at = n.Pos
	*fs = append(*fs, f)
	return nil
}

// parseFault reads "name" or "name:amount".
func parseFault(text string) (f Fault, err error) {
	name, amount, measured := strings.Cut(text, ":")
	name = strings.TrimSpace(name)
	var names []string
	for _, kind := range FaultKinds {
		if names = append(names, string(kind.Name)); strings.EqualFold(name, string(kind.Name)) {
			f = Fault{FaultKind: kind, Amount: kind.Usual}
		}
	}
	switch {
	case strings.EqualFold(name, "none"):
		err = fmt.Errorf("%q stands alone, and not in a list", name)
	case f.Name == "":
		err = typed.Unknown("fault", name, names)
	case measured && f.Usual == 0:
		err = fmt.Errorf("%s takes no amount", f.Name)
	case measured:
		if f.Amount, err = typed.Duration(amount, f.least, f.most); err != nil {
			err = fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	return f, err
}
