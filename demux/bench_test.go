package demux_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// fullMultiplex writes 20 s of 256-QAM that ten programs share equally, and returns how many packets the first has.
func fullMultiplex(b *testing.B) (path string, own int) {
	var data []byte
	var streams [10]ts.Packetizer
	for n := 0; len(data) < int(ts.QAM256.Bytes(20*clock.Second)); n++ {
		s := &streams[n%len(streams)]
		s.PID = ts.PID(0x31 + 0x10*(n%len(streams)))
		p := packet(s, false, make([]byte, ts.MaxPayload))
		if n/len(streams)%80 == 0 {
			p = opening(s, clock.PTS(n), "a")
		}
		if data = append(data, p[:]...); s.PID == 0x31 {
			own++
		}
	}
	path = filepath.Join(b.TempDir(), "full.ts")
	if err := os.WriteFile(path, data, 0o666); err != nil {
		b.Fatal(err)
	}
	return path, own
}

// bareLoop reads a file as a capture's reader does, and only counts the packets of one PID.
func bareLoop(f *os.File) (own int) {
	buf := make([]byte, 1394*ts.PacketSize)
	for n := len(buf); n == len(buf); {
		n, _ = io.ReadFull(f, buf)
		for at := 0; at+ts.PacketSize <= n; at += ts.PacketSize {
			if int(buf[at+1]&0x1F)<<8|int(buf[at+2]) == 0x31 {
				own++
			}
		}
	}
	return own
}

// BenchmarkBesideABareLoop times the tuner and the demultiplexer on a file, with one program's video in a register.
func BenchmarkBesideABareLoop(b *testing.B) {
	path, own := fullMultiplex(b)
	timed := func(read func(*os.File)) time.Duration {
		f, err := os.Open(path)
		if err != nil {
			b.Fatal(err)
		}
		defer f.Close()
		start := time.Now()
		read(f)
		return time.Since(start)
	}
	var ours, bare time.Duration
	for b.Loop() {
		ours += timed(func(f *os.File) {
			box := newBench()
			box.quiet = true
			box.Preset(demux.Video, demux.Stream{PID: 0x31})
			front := tuner.New(tuner.Config{
				Clock: &box.Virtual, Log: box.log, Sink: box, Multiplexes: map[tuner.RF]tuner.Multiplex{30: capture.NewConstant(path, f, ts.QAM256, nil)},
			})
			front.Preset(30)
			if err := front.Run(clock.Never); !errors.Is(err, io.EOF) || box.bytes < own*170 {
				b.Fatalf("%v, after %d bytes", err, box.bytes)
			}
		})
		bare += timed(func(f *os.File) {
			if got := bareLoop(f); got != own {
				b.Fatalf("%d packets", got)
			}
		})
	}
	b.ReportMetric(float64(ours.Nanoseconds())/float64(b.N*own*10), "ours-ns/packet")
	b.ReportMetric(float64(bare.Nanoseconds())/float64(b.N*own*10), "bare-ns/packet")
	b.ReportMetric(ours.Seconds()/bare.Seconds(), "ratio")
}
