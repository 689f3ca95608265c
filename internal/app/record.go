package app

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/player"
)

var containers = map[string]player.Container{".mp4": player.MP4, ".m4v": player.MP4, ".mov": player.QuickTime}

func containerOf(path string) player.Container {
	return containers[strings.ToLower(filepath.Ext(path))]
}

// checkRecord refuses a --record that could not be carried out.
func (o RunOptions) checkRecord(decoding player.Decoding) error {
	switch {
	case o.Record == "":
	case containerOf(o.Record) == "":
		return fmt.Errorf("--record %s: the name must end in .mp4, .m4v or .mov", o.Record)
	case decoding != player.DecodeAll:
		return errors.New("--record needs every picture, and so --decode all")
	}
	return nil
}

// recording returns the output of --record.
func recording(path string) *output {
	var recorder *player.Recorder
	o := &output{flag: "--record", path: path}
	o.view = func(*bufio.Writer) event.View {
		recorder = player.NewRecorder(o.file, containerOf(path))
		o.release = recorder.Close
		return func(at clock.Ticks, e event.Event) {
			if _, changed := e.(engine.ChannelChanged); changed {
				recorder.Blank(at)
			}
			recorder.View(at, e)
		}
	}
	o.write = func(io.Writer) error {
		if err := recorder.Finish(); err != nil {
			return fmt.Errorf("cannot record %s: %w", path, err)
		}
		return nil
	}
	return o
}
