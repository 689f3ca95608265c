package capture

import (
	"bufio"
	"bytes"
	"slices"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

func stampedFile(times ...clock.Ticks) []byte {
	var file bytes.Buffer
	s, p := Stamper{W: bufio.NewWriter(&file)}, ts.Packet{0x47, 0, 0x31, 0x10}
	for _, at := range times {
		s.Write(&p, at)
	}
	_ = s.W.Flush()
	return file.Bytes()
}

func stampedTimes(file []byte, warn func(string)) (times []clock.Ticks) {
	for m := NewStamped("rf30.m2ts", bytes.NewReader(file), warn); ; {
		p, at, err := m.Next(0)
		if err != nil {
			return times
		}
		if p.PID() != ts.NullPID {
			times = append(times, at)
		}
	}
}

func TestStampsOutlastTheirWrap(t *testing.T) {
	want := []clock.Ticks{1, 1, 50 * clock.Second, 50*clock.Second + 1, 3600 * clock.Second}
	file := stampedFile(want...)
	if got := stampedTimes(file, func(w string) { t.Error(w) }); !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
	warnings := 0
	file[4] = 0
	if got := stampedTimes(file, func(string) { warnings++ }); !slices.Equal(got, want[1:]) || warnings != 1 {
		t.Errorf("with a bad sync byte, %v and %d warnings", got, warnings)
	}
}

func FuzzStamped(f *testing.F) {
	f.Add(stampedFile(1, 2, 12*clock.Second))
	f.Fuzz(func(t *testing.T, file []byte) {
		if times := stampedTimes(file, func(string) {}); !slices.IsSorted(times) {
			t.Fatalf("time goes back: %v", times)
		}
	})
}
