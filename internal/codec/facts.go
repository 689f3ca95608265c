package codec

import (
	"fmt"
	"math/bits"
	"reflect"
	"regexp"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Facts are what the headers of an access unit say, in the detail that a
// checker needs. They owe nothing to the coders' plans.
type Facts struct {
	Sequence *Sequence   // the latest, or nil if none has come
	Lasts    clock.Ticks // 0 if the stream does not say

	// Coding is a picture's type in its codec's words: "P", "IDR", "TRAIL_N".
	Coding        string
	Intra         bool
	Bidirectional bool
	// Headers are those before its first slice, and Opening is the first of them.
	Headers, Opening Header
	// First and Last are the fields that it begins and ends by showing.
	First, Last Parity
	Field       bool // it is coded as one field
	// DiscardsPrior is no_output_of_prior_pics_flag, in so many of its Slices.
	DiscardsPrior, Slices int
	// RemovalDelay is initial_cpb_removal_delay, with a BufferingPeriod.
	RemovalDelay clock.Ticks
}

// A Sequence is a stream's configuration.
type Sequence struct {
	Width, Height int
	Interlaced    bool
	Period        clock.Ticks // of a frame; 0 if the stream does not say
	Aspect        string      // of the whole picture
	// Parameters are all the fields of the headers that a Gap may not change.
	Parameters []Parameter
	Model      Model
	// SpliceDelays gives the splice_decoding_delay of each splice_type, and
	// DelaysUnverified is set if those figures are not from the standard's text.
	SpliceDelays     []clock.Ticks
	DelaysUnverified bool
}

// A Parameter is one field of a header.
type Parameter struct {
	Name, Value string
	OfWidth     bool // it may change with the picture's width
}

// Parity names a field. Progressive pictures have none.
type Parity int8

// The parities.
const (
	NoParity Parity = 0
	Top      Parity = 1
	Bottom   Parity = -1
)

func (p Parity) String() string { return [...]string{"a bottom field", "a frame", "a top field"}[p+1] }

// A Header is a set of the elements that come before a picture.
type Header uint16

// The headers of MPEG-2, then those of AVC and HEVC.
const (
	SequenceHeader Header = 1 << iota
	SequenceExtension
	GOPHeader
	Delimiter
	VPS
	SPS
	VUI
	PPS
	BufferingPeriod
	PictureTiming
	OtherHeader
)

func (h Header) String() string {
	names := [...]string{
		"sequence header", "sequence extension", "GOP header", "access unit delimiter", "VPS", "SPS", "VUI", "PPS",
		"buffering period SEI", "picture timing SEI", "picture data",
	}
	var list []string
	for ; h != 0; h &= h - 1 {
		list = append(list, names[bits.TrailingZeros16(uint16(h))])
	}
	if n := len(list) - 1; n > 0 {
		return strings.Join(list[:n], ", ") + " and " + list[n]
	}
	return strings.Join(list, "")
}

func (f *Facts) found(h Header) {
	if f.Headers |= h; f.Opening == 0 {
		f.Opening = h
	}
}

// show notes that a picture is shown for so many field periods, from one of a given parity.
func (f *Facts) show(fields int, first Parity) {
	if f.Sequence != nil {
		f.Lasts = f.Sequence.Period * clock.Ticks(fields) / 2
	}
	if f.First, f.Last = first, first; fields%2 == 0 {
		f.Last = -first
	}
}

// showStructure is show for a pic_struct (ITU-T H.264, Table D-1; H.265, Table D.2).
func (f *Facts) showStructure(structure int) {
	fields := [16]int{2, 1, 1, 2, 2, 3, 3, 4, 6, 1, 1, 1, 1, 2, 2, 2}[structure&15]
	f.show(fields, [16]Parity{1: Top, Bottom, Top, Bottom, Top, Bottom, 9: Top, Bottom, Top, Bottom}[structure&15])
}

// An Examiner reads the Facts of one stream's access units, given in order.
type Examiner func(Unit) Facts

// NewExaminer returns an Examiner for a stream of the given type, or nil if the
// codec's syntax is unknown.
func (c *Codec) NewExaminer(label ts.StreamType) Examiner {
	if c.examiner == nil {
		return nil
	}
	return c.examiner(label)
}

func parameter[T int | bool](name string, value T) Parameter {
	return Parameter{Name: name, Value: fmt.Sprint(value)}
}

var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])`)

// parameters lists the fields of a parsed parameter set, named as the standards
// name them. Those whose names match ofWidth may change with the width.
func parameters(name string, v reflect.Value, ofWidth *regexp.Regexp) (list []Parameter) {
	switch {
	case v.Kind() == reflect.Pointer && v.IsNil():
		return []Parameter{{name, "absent", ofWidth.MatchString(name)}}
	case v.Kind() == reflect.Pointer:
		return append([]Parameter{{name, "present", ofWidth.MatchString(name)}}, parameters(name, v.Elem(), ofWidth)...)
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			field := strings.ToLower(wordStart.ReplaceAllString(v.Type().Field(i).Name, "${1}${3}_${2}${4}"))
			list = append(list, parameters(name+" "+field, v.Field(i), ofWidth)...)
		}
		return list
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Pointer:
		for i := range v.Len() {
			list = append(list, parameters(fmt.Sprintf("%s[%d]", name, i), v.Index(i), ofWidth)...)
		}
		return list
	}
	return []Parameter{{name, fmt.Sprint(v), ofWidth.MatchString(name)}}
}

// pictureAspect names the shape of a picture with an aspect_ratio_idc (ITU-T
// H.264, Table E-1). The few per cent between 704 and 720 samples are no change.
func pictureAspect(width, height int, idc uint8, extended Ratio) string {
	samples := [256]Ratio{
		1: {1, 1}, {12, 11}, {10, 11}, {16, 11}, {40, 33}, {24, 11}, {20, 11}, {32, 11},
		{80, 33}, {18, 11}, {15, 11}, {64, 33}, {160, 99}, {4, 3}, {3, 2}, {2, 1}, 255: extended,
	}[idc]
	if samples.Den*height == 0 {
		return "unspecified"
	}
	shape := samples.Float() * float64(width) / float64(height)
	for _, usual := range []Ratio{{4, 3}, {16, 9}} {
		if ratio := shape / usual.Float(); 0.95 < ratio && ratio < 1.05 {
			return fmt.Sprintf("%d:%d", usual.Num, usual.Den)
		}
	}
	return fmt.Sprintf("%.2f:1", shape)
}
