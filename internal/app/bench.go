package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/internal/sweep"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
	"github.com/stb-sim/stb-sim/player"
)

// The flags that can be varied as settings can.
const deviceKey, householdKey = "device", "household"

// A bench implements [sweep.Bench].
type bench struct {
	app      App
	name     string
	opts     RunOptions
	boxes    map[string]box.Config // by device, with --set applied
	inputs   []string
	ownKeys  yamlfile.Fields // the settings that are the box's
	memo     *player.Memo
	progress progress
	files    outputs // which are begun once the source's inputs are known
	begun    bool
}

// newBench checks every device and value, so that no mistake waits until its run.
func (a App) newBench(name string, opts RunOptions, plan sweep.Plan) (*bench, error) {
	b := &bench{
		app: a, name: name, opts: opts, boxes: map[string]box.Config{}, ownKeys: boxReaders(new(box.Config)), memo: player.NewMemo(),
		progress: progress{app: a, doing: "Making", unit: "run"}, inputs: []string{opts.Baseline},
	}
	devices := []string{opts.Device}
	for _, m := range plan.Fleet {
		devices = append(devices, m.Device)
	}
	for _, axis := range plan.Axes {
		if axis.Key == deviceKey {
			devices = append(devices, axis.Values...)
		} else if err := b.check(axis); err != nil {
			return nil, err
		}
	}
	for _, device := range devices {
		var (
			cfg box.Config
			err error
		)
		if cfg.Device, err = loadDevice(device); err == nil {
			_, err = parseSettings(opts.Settings, &cfg)
		}
		if err != nil {
			return nil, err
		}
		b.boxes[device], b.inputs = cfg, slices.Concat(b.inputs, cfg.Device.Files(), []string{device})
	}
	return b, nil
}

func (b *bench) check(axis sweep.Axis) error {
	var cfg box.Config
	read := boxReaders(&cfg)[axis.Key]
	for _, value := range axis.Values {
		var err error
		switch node := yamlfile.Scalar(yamlfile.Pos{File: "--vary " + axis.Key}, value); {
		case axis.Key == householdKey:
			b.inputs = append(b.inputs, strings.Split(value, "#")[0])
		case read != nil:
			err = read(node)
			b.inputs = append(b.inputs, measurements(cfg)...)
		case slices.Contains(scenario.SettingNames(), axis.Key):
			err = scenario.CheckSetting(axis.Key, node)
		case axis.Key == "seed":
			err = errors.New("--vary seed: --trials N runs N seeds")
		default:
			err = fmt.Errorf("--vary: %w", unknownSetting(axis.Key, deviceKey, householdKey))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// measurements returns the files that a box's and its cable's delays are drawn from.
func measurements(cfg box.Config) []string {
	paths := append(cfg.Device.Files(), cfg.Plant.Burst.File, cfg.Plant.Skew.File)
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

func (b *bench) Rebuilds(key string) bool { return key != deviceKey && b.ownKeys[key] == nil }

func (b *bench) Progress(done, total int) { b.progress.update(done, total) }

// with returns the options of a run that has some settings.
func (b *bench) with(settings []sweep.Setting) RunOptions {
	opts := b.opts
	for _, s := range settings {
		switch s.Key {
		case deviceKey:
			opts.Device = s.Value
		case householdKey:
			opts.Household = s.Value
		default:
			opts.Settings = append(slices.DeleteFunc(slices.Clone(opts.Settings), func(flag string) bool { return strings.HasPrefix(flag, s.Key+"=") }), s.String())
		}
	}
	return opts
}

func (b *bench) Open(ctx context.Context, settings []sweep.Setting) (sweep.Rig, error) {
	opts, quiet := b.with(settings), b.app
	if b.begun {
		quiet.Stderr = io.Discard // the sweep's own progress is showing
	}
	who, err := chooseHousehold(ctx, opts.Household, opts.Sheet)
	if err != nil {
		return nil, err
	}
	defer who.file.Close()
	src, cfg, warnings, err := quiet.plug(ctx, b.name, opts, who)
	if err != nil {
		return nil, err
	}
	r := &taped{bench: b, src: src, cfg: cfg, warnings: warnings}
	if !b.begun {
		b.begun, err = true, b.files.create(opts.inputs(src, cfg, append(b.inputs, who.path)...), nil)
	}
	if err == nil {
		r.replay, err = src.Record(ctx, "")
	}
	if err != nil {
		src.Close()
	}
	return r, err
}

// taped is a source that has been passed over once, and implements [sweep.Rig].
type taped struct {
	*bench
	src      *source.Source
	replay   func() *source.Source
	cfg      box.Config
	warnings []string
}

func (r *taped) Close() { r.src.Close() }

func (r *taped) Run(ctx context.Context, t sweep.Trial) (*report.Result, error) {
	cfg, own := r.cfg, r.boxes[cmp.Or(t.Device, r.with(t.Settings).Device)]
	cfg.Device, cfg.Plant, cfg.Seed, cfg.Decoding, cfg.Memo = own.Device, own.Plant, dice.Seed(t.Seed), player.DecodeAttended, r.memo
	readers := boxReaders(&cfg)
	for _, s := range t.Settings {
		if read := readers[s.Key]; read != nil {
			if err := read(yamlfile.Scalar(yamlfile.Pos{File: "--vary " + s.Key}, s.Value)); err != nil {
				return nil, err
			}
		}
	}
	b, err := box.New(r.replay(), cfg)
	if err != nil {
		return nil, err
	}
	meter := report.NewMeter(r.src.Files)
	b.Attach(meter.View)
	for more := true; more && err == nil; err = cmp.Or(err, ctx.Err()) {
		more, err = b.RunUntil(b.Now() + clock.Second)
	}
	b.Close()
	result := meter.Result(true)
	result.Warnings = append(result.Warnings, r.warnings...)
	return result, err
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:=,%+@-][\pL\pN_./:=,%+@#-]*$`)

func (b *bench) Replay(t sweep.Trial) string {
	opts, words := b.with(t.Settings), []string{"stb-sim", "play", b.name}
	add := func(flag string, values ...string) {
		for _, value := range values {
			if value != "" {
				words = append(words, flag, value)
			}
		}
	}
	add("--device", cmp.Or(t.Device, opts.Device))
	add("--household", opts.Household)
	add("--pick", strings.Join(opts.Pick, ","))
	add("--ad", opts.Ads...)
	add("--campaigns", opts.Campaigns)
	add("--keys", opts.Keys)
	if opts.Program != 0 {
		add("--program", fmt.Sprint(opts.Program))
	}
	if opts.Channel != 0 {
		add("--channel", fmt.Sprint(opts.Channel))
	}
	add("--zap", opts.Zaps...)
	add("--decimal", opts.Sheet.Decimal)
	add("--dates", opts.Sheet.Dates)
	add("--set", opts.Settings...)
	if t.Seed != 1 {
		add("--seed", fmt.Sprint(t.Seed))
	}
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
