package player

import (
	"hash/maphash"
	"sync"
)

// maxRemembered bounds a Memo, at about 200 MB.
const maxRemembered = 1 << 19

// A Memo lets many runs share the work of decoding. It remembers what libav gave
// for each unit, under a hash of all that the decoder had been given until then.
// It keeps what is measured of each frame, and not its samples. It is safe for concurrent use.
type Memo struct {
	seed    maphash.Seed
	lock    sync.RWMutex
	results map[uint64]*outcome
}

// NewMemo returns an empty Memo.
func NewMemo() *Memo { return &Memo{seed: maphash.MakeSeed(), results: map[uint64]*outcome{}} }

// An outcome is what came of giving libav one unit.
type outcome struct {
	failed bool
	frames []recalled
}

type recalled struct {
	traits
	age int64 // how many units earlier its own was
}

func (m *Memo) recall(key uint64) *outcome {
	m.lock.RLock()
	defer m.lock.RUnlock()
	return m.results[key]
}

func (m *Memo) remember(key uint64, o *outcome) {
	m.lock.Lock()
	defer m.lock.Unlock()
	if len(m.results) >= maxRemembered {
		clear(m.results)
	}
	m.results[key] = o
}
