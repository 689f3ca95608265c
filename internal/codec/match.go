package codec

import (
	"fmt"
	"reflect"
)

// A Matcher lets pieces from the encoder alternate with the pictures of
// someone else's stream (ITU-T J.189, Appendix II). Plan and Conditioner do
// their part when VideoParams.Like is set.
type Matcher interface {
	// Differs names a parameter that a switch may not change and in which two
	// random access points differ, or is nil.
	Differs(feed, other []byte) *Obstacle
	// CanEnter reports whether the stream can follow another from this random
	// access point, once its leading pictures are left out.
	CanEnter(closed bool) bool
	// Carrier conditions a run of the stream's own pictures, from whose start
	// so many leading pictures have been left out. It changes no decoded sample.
	Carrier(p VideoParams, plan VideoPlan, piece Piece, leading int) Conditioner
}

// An Obstacle is a property of someone else's stream that the encoders cannot match.
type Obstacle struct {
	Parameter  string
	Feed, Ours string
}

func (o *Obstacle) Error() string {
	return fmt.Sprintf("its %s is %s, and the encoder's is %s", o.Parameter, o.Feed, o.Ours)
}

func differ[T comparable](parameter string, feed, ours T) *Obstacle {
	if feed == ours {
		return nil
	}
	return &Obstacle{parameter, fmt.Sprint(feed), fmt.Sprint(ours)}
}

// differingField names the first field in which two parsed parameter sets differ.
func differingField(name string, feed, ours reflect.Value) *Obstacle {
	switch {
	case reflect.DeepEqual(feed.Interface(), ours.Interface()):
	case feed.Kind() == reflect.Pointer && (feed.IsNil() || ours.IsNil()):
		presence := map[bool]string{true: "absent", false: "present"}
		return &Obstacle{name, presence[feed.IsNil()], presence[ours.IsNil()]}
	case feed.Kind() == reflect.Pointer:
		return differingField(name, feed.Elem(), ours.Elem())
	case feed.Kind() == reflect.Struct:
		for i := range feed.NumField() {
			if o := differingField(name+"."+feed.Type().Field(i).Name, feed.Field(i), ours.Field(i)); o != nil {
				return o
			}
		}
	case feed.Kind() == reflect.Array:
		for i := range feed.Len() {
			if o := differingField(fmt.Sprintf("%s[%d]", name, i), feed.Index(i), ours.Index(i)); o != nil {
				return o
			}
		}
	default:
		return &Obstacle{name, fmt.Sprint(feed), fmt.Sprint(ours)}
	}
	return nil
}

// differingSet compares two parameter sets, by their fields if they can be parsed.
func differingSet[T any, P interface {
	*T
	Unmarshal([]byte) error
}](name string, feed, ours []byte) *Obstacle {
	var a, b T
	if P(&a).Unmarshal(feed) == nil && P(&b).Unmarshal(ours) == nil {
		if o := differingField(name, reflect.ValueOf(a), reflect.ValueOf(b)); o != nil {
			return o
		}
	}
	return differ(name, fmt.Sprintf("%x", feed), fmt.Sprintf("%x", ours))
}

// Headers returns what comes before the first slice of a picture.
func (c *Codec) Headers(unit []byte) []byte {
	for e := range elements(unit) {
		if kind := c.video.classify(e); kind == firstSlice || kind == laterSlice {
			return unit[:len(unit)-len(e)-len(startCode)]
		}
	}
	return unit
}

// findElement returns the first element of a unit that is wanted, without any
// zeros at its end.
func findElement(unit []byte, wanted func([]byte) bool) []byte {
	for _, nal := range splitNALs(unit) {
		if wanted(nal) {
			return nal
		}
	}
	return nil
}
