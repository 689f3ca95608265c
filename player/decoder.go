package player

import (
	"errors"
	"hash/maphash"

	"github.com/stb-sim/stb-sim/internal/libav"
)

// maxOwed is how many units a decoder keeps, in case it has to decode them after all.
const maxOwed = 2048

var errDamaged = errors.New("the unit is damaged")

// unavailable means that libav has no such decoder, and not that a unit was bad.
type unavailable struct{ error }

// A decoder is one of libav's. With a Memo it is opened, and given its units,
// only once it meets one for which nothing is remembered.
type decoder struct {
	name     string
	threaded bool
	memo     *Memo // or nil

	av     *libav.Decoder
	key    uint64
	owed   [][]byte // the latest units, which av has yet to see
	serial int64    // of the last unit
}

// decode takes the unit with the next serial number or, with nil, gives up the
// frames that are still held. The unit's bytes must not change afterwards.
func (d *decoder) decode(unit []byte, emit func(serial int64, f *frame)) error {
	if d.serial++; d.memo == nil {
		return d.send(unit, d.serial, emit)
	}
	d.key = maphash.Comparable(d.memo.seed, struct {
		name         string
		before, unit uint64
	}{d.name, d.key, maphash.Bytes(d.memo.seed, unit)})
	if o := d.memo.recall(d.key); o != nil && len(d.owed) < maxOwed {
		d.owed = append(d.owed, unit)
		for _, f := range o.frames {
			emit(d.serial-f.age, &frame{traits: f.traits})
		}
		if o.failed {
			return errDamaged
		}
		return nil
	}
	for i, earlier := range d.owed {
		_ = d.send(earlier, d.serial-int64(len(d.owed)-i), func(_ int64, f *frame) { f.free() }) // its outcome has been given
	}
	o := new(outcome)
	err := d.send(unit, d.serial, func(serial int64, f *frame) {
		o.frames = append(o.frames, recalled{*f.measure(), d.serial - serial})
		f.free()
		emit(serial, f)
	})
	if _, absent := errors.AsType[unavailable](err); !absent {
		o.failed, d.owed = err != nil, nil
		d.memo.remember(d.key, o)
	}
	return err
}

func (d *decoder) send(unit []byte, serial int64, emit func(int64, *frame)) (err error) {
	if d.av == nil {
		open := libav.NewDecoder
		if d.threaded {
			open = libav.NewThreadedDecoder
		}
		if d.av, err = open(d.name); err != nil {
			return unavailable{err}
		}
	}
	take := func(av *libav.Frame) { emit(av.Tag(), newFrame(av, d.av)) }
	if unit == nil {
		return d.av.Drain(take)
	}
	return d.av.Decode(unit, serial, take)
}

func (d *decoder) free() {
	if d != nil {
		d.av.Free()
	}
}
