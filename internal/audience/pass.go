package audience

import (
	"cmp"
	"context"
	"hash/maphash"
	"io"
	"runtime"
	"strconv"
	"sync"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/roll"
	"github.com/stb-sim/stb-sim/internal/sheet"
)

// A job is one batch on its way through a worker.
type job struct {
	batch *roll.Batch
	done  chan struct{}
	ids   []uint64 // hashed
	rows  []byte
	err   error
}

// pass takes every household through the schedule, on all cores. Rows and the
// first error come in the roll's order. It adds each ID to a census, if there is one.
func (sc *schedule) pass(ctx context.Context, r *roll.Reader, rows io.Writer, ids *census) (*tally, error) {
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	viewers := make([]*viewer, runtime.GOMAXPROCS(0))
	work, inOrder := make(chan *job, len(viewers)), make(chan *job, 2*len(viewers))
	for i := range viewers {
		viewers[i] = sc.viewer()
		running.Go(func() {
			for j := range work {
				j.err = viewers[i].take(ctx, j, rows != nil, ids)
				close(j.done)
			}
		})
	}
	running.Go(func() {
		defer close(work)
		defer close(inOrder)
		for batch, err := range r.Batches(ctx) {
			j := &job{batch: batch, done: make(chan struct{}), err: err}
			inOrder <- j
			if err != nil {
				close(j.done)
				return
			}
			work <- j
		}
	})
	var failure error
	for j := range inOrder {
		<-j.done // even after a failure, so that the reader and the workers can finish
		if failure == nil && j.err == nil {
			if ids != nil {
				ids.add(j.ids)
			}
			if rows != nil {
				_, j.err = rows.Write(j.rows)
			}
		}
		if failure = cmp.Or(failure, j.err); failure != nil {
			stop()
		}
	}
	stop()
	running.Wait()
	for _, v := range viewers[1:] {
		viewers[0].add(&v.tally)
	}
	return &viewers[0].tally, failure
}

func (v *viewer) take(ctx context.Context, j *job, writing bool, ids *census) error {
	defer j.batch.Release()
	if ids != nil {
		j.ids = make([]uint64, 0, j.batch.Len())
	}
	for i := range j.batch.Len() {
		id, err := j.batch.ID(i)
		if err != nil {
			return err
		}
		values := v.engine.Reset(id)
		if err := j.batch.Load(i, values); err != nil {
			return err
		}
		if values[0] == decision.Flag(true) { // decision.OptOut
			v.optedOut++
		}
		v.watch(values)
		if ids != nil {
			j.ids = append(j.ids, maphash.String(ids.seed, id))
		}
		if writing {
			j.rows = v.appendRow(j.rows, id)
		}
		if i%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

func (sc *schedule) header() []byte {
	b := []byte("household,seen")
	for _, name := range sc.names {
		b = sheet.AppendCell(append(b, ','), name)
	}
	return append(b, '\n')
}

func (v *viewer) appendRow(b []byte, id string) []byte {
	v.cell = v.cell[:0]
	for i, ad := range v.seen {
		if i > 0 {
			v.cell = append(v.cell, ' ')
		}
		v.cell = append(v.cell, v.names[ad]...)
	}
	b = sheet.AppendCell(append(sheet.AppendCell(b, id), ','), string(v.cell))
	for _, n := range v.counts {
		b = strconv.AppendInt(append(b, ','), int64(n), 10)
	}
	return append(b, '\n')
}
