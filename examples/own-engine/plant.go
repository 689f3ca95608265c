package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/goccy/go-yaml"

	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/tuner"
)

// A plant is what we need of a folder that "stb-sim build" wrote.
type plant struct {
	multiplexes map[tuner.RF]tuner.Multiplex
	channel     engine.Channel // the first
	trigger     engine.TriggerMode
	files       []*os.File
}

var triggers = map[string]engine.TriggerMode{"stc": engine.BySTC, "countdown": engine.ByCountdown, "scte35": engine.ByCue}

func (p *plant) open(dir string) error {
	var manifest struct {
		Trigger     string
		Channels    []engine.Channel
		Multiplexes []struct {
			RF   tuner.RF
			File string
			Rate int64
		}
	}
	text, err := os.ReadFile(filepath.Join(dir, "plant.yaml"))
	if err != nil {
		return err
	}
	if err := yaml.Unmarshal(text, &manifest); err != nil {
		return fmt.Errorf("plant.yaml: %w", err)
	}
	if len(manifest.Channels) == 0 {
		return errors.New("plant.yaml has no channels")
	}
	p.channel, p.trigger, p.multiplexes = manifest.Channels[0], triggers[manifest.Trigger], map[tuner.RF]tuner.Multiplex{}
	for _, m := range manifest.Multiplexes {
		f, err := os.Open(filepath.Join(dir, m.File))
		if err != nil {
			return err
		}
		p.files = append(p.files, f)
		if p.multiplexes[m.RF], err = tuner.ConstantRate(f, m.Rate); err != nil {
			return fmt.Errorf("%s: %w", m.File, err)
		}
	}
	return nil
}

func (p *plant) close() {
	for _, f := range p.files {
		f.Close()
	}
}
