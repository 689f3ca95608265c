package feed

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

const (
	// maxReorder is the most pictures that any decoder holds.
	maxReorder = 16
	// maxEntryWait is the most programme that is re-encoded for want of a place
	// at which the feed's own pictures can take over.
	maxEntryWait = 10 * clock.Second
)

// Shown returns a picture's number in presentation order.
func (f *Feed) Shown(u Unit) int { return u.At.Count(f.Video.Format.Period()) }

// findExits lists each n for which the first n pictures in coding order are also
// the first n in presentation order. The stream can be left there.
func (f *Feed) findExits() {
	f.exits = []int{0}
	period, latest, seen := f.Video.Format.Period(), -1, map[int]bool{}
	for coded, u := range f.Units[codec.Video] {
		shown := f.Shown(u)
		if !u.stamped || (u.At-clock.Ticks(shown)*period).Abs() > period/4 || seen[shown] ||
			len(seen) > 2*maxReorder || shown < coded-len(seen) {
			return
		}
		if seen[shown], latest = true, max(latest, shown); latest == coded {
			clear(seen)
			f.exits = append(f.exits, coded+1)
		}
	}
}

// regular returns for how many pictures the stream has one in every period.
func (f *Feed) regular() int { return f.exits[len(f.exits)-1] }

// Length returns how many pictures the feed has, up to a last one that is whole.
func (f *Feed) Length() int {
	pictures, n := f.Units[codec.Video], f.regular()
	if len(pictures)-n > 2*maxReorder {
		return f.Shown(slices.MaxFunc(pictures, func(a, b Unit) int { return cmp.Compare(a.At, b.At) })) + 1
	}
	whole := n < len(pictures)
	_ = f.decode(codec.Video, f.keyBefore(f.Shown(pictures[max(n-1, 0)])), func(frame *libav.Frame, _ *libav.Decoder) bool { // if it fails, the picture is not used
		whole = whole || frame.Tag() == int64(n-1) && !frame.Damaged()
		return !whole
	})
	if whole {
		return n
	}
	return f.ExitBy(n - 1)
}

// ExitBy returns the last place at or before picture n at which the stream can be left.
func (f *Feed) ExitBy(n int) int { return f.exits[max(sort.SearchInts(f.exits, n+1)-1, 0)] }

// EntryFrom returns the first picture from n on with which the stream can follow
// another, and its place in coding order. It reports false if there is none.
func (f *Feed) EntryFrom(n int) (shown, coded int, ok bool) {
	pictures, coder := f.Units[codec.Video], codec.Lookup(f.Video.Codec).VideoCoder
	for coded = max(n-2*maxReorder, 0); coded < len(pictures); coded++ {
		if u := pictures[coded]; u.Key && coder.CanEnter(u.Closed) && f.Shown(u) >= n {
			return f.Shown(u), coded, true
		}
	}
	return 0, 0, false
}

// keyBefore returns the place in coding order from which picture n can be decoded.
func (f *Feed) keyBefore(n int) int {
	pictures := f.Units[codec.Video]
	for coded := min(n, len(pictures)-1); coded > 0; coded-- {
		if u := pictures[coded]; u.Key && f.Shown(u) <= n {
			return coded
		}
	}
	return 0
}

// Obstacle says why the first n pictures and their sound cannot be carried as
// they are between pieces from the encoders, or is nil.
func (f *Feed) Obstacle(n int) error {
	period, audio := f.Video.Format.Period(), codec.Lookup(f.Audio.Codec)
	switch regular := f.regular(); {
	case f.Samples != libav.Samples420:
		return &codec.Obstacle{Parameter: "sample format", Feed: f.Samples, Ours: libav.Samples420}
	case f.BottomFirst:
		return &codec.Obstacle{Parameter: "field order", Feed: "bottom first", Ours: "top first"}
	case regular < n:
		return fmt.Errorf("from %v it does not have one stamped picture every %v: it has field pictures, pulldown or lost pictures",
			clock.Ticks(regular)*period, period)
	case audio != nil && audio.AudioCoder == nil:
		return fmt.Errorf("its sound is %s, for which there is no encoder", audio.Name)
	case audio != nil && f.Audio.SampleRate != codec.SampleRate:
		return &codec.Obstacle{Parameter: "sampling rate", Feed: fmt.Sprint(f.Audio.SampleRate, " Hz"), Ours: fmt.Sprint(codec.SampleRate, " Hz")}
	case audio != nil && !slices.Contains([]int{1, 2, 6}, f.Channels):
		return &codec.Obstacle{Parameter: "number of audio channels", Feed: fmt.Sprint(f.Channels), Ours: "1, 2 or 6"}
	}
	return f.checkEntries(n)
}

// checkEntries wants places to enter often enough, all with the same sequence parameters.
func (f *Feed) checkEntries(n int) (err error) {
	var (
		coder = codec.Lookup(f.Video.Codec).VideoCoder
		last  clock.Ticks
		found bool
		data  []byte
	)
	for _, u := range f.Units[codec.Video][:n] {
		if u.At-last > maxEntryWait {
			break
		}
		if !u.Key {
			continue
		}
		if data, err = f.Append(data[:0], u); err != nil {
			return err
		}
		if o := coder.Differs([]byte(f.Video.Like), data); o != nil {
			return fmt.Errorf("its %s changes from %s to %s at %v", o.Parameter, o.Feed, o.Ours, u.At)
		}
		if coder.CanEnter(u.Closed) {
			last, found = u.At, true
		}
	}
	if end := clock.Ticks(n) * f.Video.Format.Period(); !found || end-last > maxEntryWait+f.Video.Format.Period() {
		return fmt.Errorf("no IDR picture comes in the %v after %v, and only with one can it follow an ad", min(end-last, maxEntryWait), last)
	}
	return nil
}

// Types returns how each picture was coded, in presentation order: intra at
// random access points, predicted for the other anchors, and AnyPicture between.
func (f *Feed) Types() (types []libav.PictureType) {
	for _, u := range f.Units[codec.Video] {
		shown := f.Shown(u)
		if !u.stamped || shown < len(types) || shown > len(types)+clock.Second.Count(f.Video.Format.Period()) {
			continue
		}
		types = append(append(types, make([]libav.PictureType, shown-len(types))...), libav.PredictedPicture)
		if u.Key {
			types[shown] = libav.IntraPicture
		}
	}
	return types
}

// Decode passes the pictures from number from up to number to, in order, to
// take. One that cannot be decoded is replaced by the next that can.
func (f *Feed) Decode(from, to int, take func([]libav.Plane) error) (err error) {
	failure := f.decode(codec.Video, f.keyBefore(from), func(frame *libav.Frame, _ *libav.Decoder) bool {
		for shown := f.Shown(f.Units[codec.Video][frame.Tag()]); from <= shown && from < to && err == nil; from++ {
			err = take(frame.Planes())
		}
		return from < to && err == nil
	})
	if err == nil && failure == nil && from < to {
		err = fmt.Errorf("picture %d cannot be decoded", from)
	}
	return cmp.Or(failure, err)
}
