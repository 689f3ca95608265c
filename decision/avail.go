package decision

import "strings"

// An Avail is one chance to show an ad: the context that rules see as "avail".
type Avail struct {
	Time    Time // when the ad would begin
	Channel int
	// Break and Set place it among the channel's; Set counts from 1.
	Break, Set int

	// The rest is 0, or empty, where the signalling does not say.
	Number       int // avail_num
	Segmentation int // segmentation_type_id
	UPID         string
}

// A field is one attribute of an Avail.
type field struct {
	name    string
	kind    Kind
	choices []string // all the texts that it can be, if they are few
	of      func(Avail) Value
}

var (
	dayparts = []string{"overnight", "morning", "daytime", "fringe", "prime", "late"}
	// daypartEnds gives the hour at which each ends.
	daypartEnds = []int{6, 10, 17, 20, 23, 24}
	weekdays    = []string{"sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"}
)

var fields = [...]field{
	{"channel", Numbers, nil, func(a Avail) Value { return Number(float64(a.Channel)) }},
	{"date", Dates, nil, func(a Avail) Value { return Date(a.Time) }},
	{"weekday", Texts, weekdays, func(a Avail) Value { return Text(strings.ToLower(a.Time.civil().Weekday().String())) }},
	{"hour", Numbers, nil, func(a Avail) Value { return Number(float64(a.Time.civil().Hour())) }},
	{"daypart", Texts, dayparts, func(a Avail) Value {
		i := 0
		for a.Time.civil().Hour() >= daypartEnds[i] {
			i++
		}
		return Text(dayparts[i])
	}},
	{"number", Numbers, nil, func(a Avail) Value { return stated(a.Number, Number(float64(a.Number))) }},
	{"segmentation", Numbers, nil, func(a Avail) Value { return stated(a.Segmentation, Number(float64(a.Segmentation))) }},
	{"upid", Texts, nil, func(a Avail) Value { return stated(len(a.UPID), Text(a.UPID)) }},
}

func stated(n int, v Value) Value {
	if n == 0 {
		return Value{}
	}
	return v
}

// facts are all that a rule can see.
type facts struct {
	household []Value // by Schema.Index
	avail     *[len(fields)]Value
}

func (a Avail) values() (values [len(fields)]Value) {
	for i, f := range fields {
		values[i] = f.of(a)
	}
	return values
}
