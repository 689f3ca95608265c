// Package plant reads and writes plant folders: one transport stream for each
// RF channel, and a plant.yaml with what a box is told out of band.
package plant

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const (
	// ManifestName is the name of the manifest in a plant folder.
	ManifestName = "plant.yaml"
	// version is the newest format of the manifest.
	version = 1

	maxEntries = 1000
	// builtMark opens a manifest that build wrote, and so may replace.
	builtMark = "# Built by stb-sim, which replaces this plant if asked to build here again."
)

// A Manifest is a plant's channel map and its targeting. It says nothing of
// breaks: a box learns of those from the streams.
type Manifest struct {
	Multiplexes []Multiplex
	Channels    []Channel
	Targeting   targeting.Plan
	Trigger     signalling.TriggerMode // that boxes obey
	// Stored is what is on the boxes' disks, and StoredFiller the file of its Filler.
	Stored       []StoredAd
	StoredFiller string
	// Unlabelled gives the codecs of streams that their PMT does not identify.
	Unlabelled map[ts.PID]codec.ID
}

// StoredFile returns the name that build gives a stored ad's file.
func StoredFile(ad string) string { return "stored-" + ad + ".ts" }

// A StoredAd is a transport stream of one program, in the channels' format.
type StoredAd struct{ Name, Rule, File string }

// A Multiplex is one transport stream: a file, a feed on the network, or a file that is sent to one.
type Multiplex struct {
	RF   ts.RF
	File string // inside the plant's folder
	Rate ts.Bitrate
	// Recorded is set if the file has each packet's time of arrival, and so no Rate.
	Recorded bool
	URL      *endpoint.Endpoint
}

// A Channel is an entry of the channel map.
type Channel struct {
	Number    int
	Name      string
	RF        ts.RF
	Program   ts.Program
	IgnorePCR bool
}

// Load reads the manifest of a plant folder.
func Load(dir string) (Manifest, error) {
	root, err := yamlfile.Load(filepath.Join(dir, ManifestName))
	if err != nil {
		return Manifest{}, err
	}
	return Read(root)
}

// Is reports whether dir holds a plant's manifest, and not a scenario of that name.
func Is(dir string) bool {
	root, err := yamlfile.Load(filepath.Join(dir, ManifestName))
	if err != nil || root.Has("duration") {
		return false
	}
	_, err = scenario.Read(root, nil) // one with a capture needs no duration
	return err != nil
}

// Read makes a Manifest of a parsed file.
func Read(root yamlfile.Node) (m Manifest, err error) {
	if err := root.CheckVersion(version); err != nil {
		return m, err
	}
	m.Targeting = targeting.New()
	err = root.Read(m.Targeting.ManifestFields(yamlfile.Fields{
		"version":       yamlfile.Skip,
		"trigger":       yamlfile.Into(&m.Trigger, scenario.ParseTrigger),
		"multiplexes":   yamlfile.Each(maxEntries, m.readMultiplex),
		"channels":      yamlfile.Skip,
		"stored":        yamlfile.Each(maxEntries, m.readStored),
		"stored_filler": yamlfile.Into(&m.StoredFiller, parseFile),
		"unlabelled":    yamlfile.Each(maxEntries, m.readUnlabelled),
	}), "multiplexes", "channels")
	if err != nil {
		return m, err
	}
	if stored, _ := root.Child("stored"); len(m.Stored) > 0 && m.StoredFiller == "" {
		return m, stored.Errorf(`stored ads need "stored_filler"`)
	}
	channels, _ := root.Child("channels")
	if err = yamlfile.Each(maxEntries, m.readChannel)(channels); err == nil && len(m.Channels) == 0 {
		err = channels.Errorf("add at least one channel")
	}
	return m, err
}

func (m *Manifest) readMultiplex(n yamlfile.Node) error {
	var x Multiplex
	err := n.Read(yamlfile.Fields{
		"rf":       yamlfile.Into(&x.RF, typed.IntIn[ts.RF](0, 0xFFFE)),
		"rate":     yamlfile.Into(&x.Rate, func(text string) (ts.Bitrate, error) { return typed.Bitrate(text, 100*ts.Kbps, 1000*ts.Mbps) }),
		"file":     yamlfile.Into(&x.File, parseFile),
		"recorded": yamlfile.Into(&x.Recorded, typed.Bool),
		"url": yamlfile.Into(&x.URL, func(text string) (*endpoint.Endpoint, error) {
			e, err := endpoint.Parse(text)
			return &e, err
		}),
	}, "rf")
	switch {
	case err != nil:
	case x.File == "" && x.URL == nil:
		err = n.Errorf(`add "file" and its "rate", or "url"`)
	case x.File != "" && x.Rate == 0 && !x.Recorded:
		err = n.Errorf(`add the "rate" of %s`, x.File)
	case m.has(x.RF):
		err = n.Errorf("RF %d is listed twice; remove one", x.RF)
	case len(m.Multiplexes) > 0 && m.Live() != (x.URL != nil):
		err = n.Errorf(`give every multiplex a "url", or none: a file cannot keep time with a network`)
	}
	m.Multiplexes = append(m.Multiplexes, x)
	return err
}

// Live reports whether boxes get the multiplexes from the network.
func (m *Manifest) Live() bool { return len(m.Multiplexes) > 0 && m.Multiplexes[0].URL != nil }

func (m *Manifest) readUnlabelled(n yamlfile.Node) error {
	var (
		pid ts.PID
		id  codec.ID
	)
	err := n.Read(yamlfile.Fields{
		"pid": yamlfile.Into(&pid, typed.IntIn(1, ts.NullPID-1)),
		"codec": yamlfile.Into(&id, func(text string) (codec.ID, error) {
			if codec.Lookup(codec.ID(text)) == nil {
				return "", fmt.Errorf("%s is not a codec", typed.Quote(text))
			}
			return codec.ID(text), nil
		}),
	}, "pid", "codec")
	if m.Unlabelled == nil {
		m.Unlabelled = map[ts.PID]codec.ID{}
	}
	m.Unlabelled[pid] = id
	return err
}

func parseFile(text string) (string, error) {
	if !filepath.IsLocal(text) {
		return "", fmt.Errorf("%s is not inside the plant's folder", typed.Quote(text))
	}
	return text, nil
}

func (m *Manifest) readStored(n yamlfile.Node) error {
	ad := StoredAd{Rule: "true"}
	err := n.Read(yamlfile.Fields{
		"name": yamlfile.Into(&ad.Name, targeting.ParseAdName),
		"rule": m.Targeting.Rule(&ad.Rule),
		"file": yamlfile.Into(&ad.File, parseFile),
	}, "name", "file")
	if err == nil && slices.ContainsFunc(m.Stored, func(o StoredAd) bool { return o.Name == ad.Name }) {
		err = n.Errorf("%s is listed twice; remove one", ad.Name)
	}
	m.Stored = append(m.Stored, ad)
	return err
}

func (m *Manifest) has(rf ts.RF) bool {
	return slices.ContainsFunc(m.Multiplexes, func(x Multiplex) bool { return x.RF == rf })
}

func (m *Manifest) readChannel(n yamlfile.Node) error {
	var c Channel
	err := n.Read(yamlfile.Fields{
		"number":     yamlfile.Into(&c.Number, typed.IntIn(1, 0xFFFF)),
		"name":       yamlfile.Into(&c.Name, func(text string) (string, error) { return typed.Printable(text), nil }),
		"rf":         yamlfile.Into(&c.RF, typed.IntIn[ts.RF](0, 0xFFFE)),
		"ignore_pcr": yamlfile.Into(&c.IgnorePCR, typed.Bool),
		"program":    yamlfile.Into(&c.Program, typed.IntIn[ts.Program](1, 0xFFFF)),
	}, "number", "rf", "program")
	switch {
	case err != nil:
	case !m.has(c.RF):
		err = n.Errorf("channel %d is on RF %d, which is not among the multiplexes", c.Number, c.RF)
	case slices.ContainsFunc(m.Channels, func(o Channel) bool { return o.Number == c.Number }):
		err = n.Errorf("channel %d is listed twice; remove one", c.Number)
	}
	m.Channels = append(m.Channels, c)
	return err
}

// YAML returns the text of the manifest. Go's quoting is a subset of YAML's,
// and keeps a text such as "yes" from being read back as a flag.
func (m *Manifest) YAML() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n# Rates are in bits per second.\nversion: %d\ntrigger: %s\nmultiplexes:\n",
		builtMark, version, signalling.TriggerModes[m.Trigger])
	for _, x := range m.Multiplexes {
		if fmt.Fprintf(&b, "  - rf: %d\n    file: %s\n", x.RF, x.File); x.Recorded {
			b.WriteString("    recorded: true\n")
		} else {
			fmt.Fprintf(&b, "    rate: %d\n", x.Rate)
		}
	}
	b.WriteString("channels:\n")
	for _, c := range m.Channels {
		fmt.Fprintf(&b, "  - number: %d\n    name: %q\n    rf: %d\n    program: %d\n", c.Number, c.Name, c.RF, c.Program)
		if c.IgnorePCR {
			b.WriteString("    ignore_pcr: true\n")
		}
	}
	if len(m.Unlabelled) > 0 {
		b.WriteString("unlabelled:\n")
	}
	for _, pid := range slices.Sorted(maps.Keys(m.Unlabelled)) {
		fmt.Fprintf(&b, "  - {pid: %v, codec: %s}\n", pid, m.Unlabelled[pid])
	}
	if len(m.Stored) > 0 {
		fmt.Fprintf(&b, "stored_filler: %s\nstored:\n", m.StoredFiller)
	}
	for _, ad := range m.Stored {
		fmt.Fprintf(&b, "  - name: %q\n    rule: %q\n    file: %q\n", ad.Name, ad.Rule, ad.File)
	}
	return b.String() + m.Targeting.YAML()
}
