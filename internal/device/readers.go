package device

import (
	"fmt"
	"strings"

	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// either reads one of two words, the second of which sets dst.
func either(dst *bool, no, yes string) yamlfile.Reader {
	return yamlfile.Into(dst, func(text string) (bool, error) {
		word, err := typed.OneOf(strings.NewReplacer("_", "-", " ", "-", "signaled", "signalled").Replace(text), no, yes)
		return word == yes, err
	})
}

// someOf reads "all" as nil, "none", "a,b" or a list.
func someOf[T any](dst *[]T, parse func(string) (T, error)) yamlfile.Reader {
	const maxItems = 256
	add := yamlfile.Into(dst, func(text string) ([]T, error) {
		items := *dst
		for item := range strings.SplitSeq(text, ",") {
			switch item = strings.TrimSpace(item); strings.ToLower(item) {
			case "all":
				return nil, nil
			case "none":
			default:
				value, err := parse(item)
				if err != nil {
					return nil, err
				}
				items = append(items, value)
			}
		}
		return items, nil
	})
	return func(n yamlfile.Node) error {
		if *dst = []T{}; n.IsList() {
			return yamlfile.Each(maxItems, add)(n)
		}
		return add(n)
	}
}

// readLevels takes "0,1" or a list.
func (p *Profile) readLevels(n yamlfile.Node) error {
	if !n.IsList() {
		return yamlfile.Into(&p.Levels, parseLevels)(n)
	}
	p.Levels = nil
	return yamlfile.Each(2, func(item yamlfile.Node) error {
		p.Levels = append(p.Levels, 0)
		return yamlfile.Into(&p.Levels[len(p.Levels)-1], typed.IntIn(signalling.Level0, signalling.Level1))(item)
	})(n)
}

// readBreakTypes takes "0x30,0x34", "none" or a list.
func (p *Profile) readBreakTypes(n yamlfile.Node) error {
	p.Cues.Opens = nil
	add := func(text string) (struct{}, error) {
		for item := range strings.SplitSeq(text, ",") {
			if strings.EqualFold(strings.TrimSpace(item), "none") {
				continue
			}
			t, err := typed.Int[cue.SegmentationType](item, 0, 0xFF)
			if _, opens := t.End(); err != nil || !opens {
				return struct{}{}, fmt.Errorf("%s is not a segmentation_type_id that starts a segment, such as 0x34", typed.Quote(item))
			}
			p.Cues.Opens = append(p.Cues.Opens, t)
		}
		return struct{}{}, nil
	}
	if n.IsList() {
		return yamlfile.Each(0x100, yamlfile.Into(new(struct{}), add))(n)
	}
	return yamlfile.Into(new(struct{}), add)(n)
}

func parseBufferSize(text string) (int, error) {
	if strings.EqualFold(strings.TrimSpace(text), "unlimited") {
		return 0, nil
	}
	return typed.Int(text, 1024, 1<<20)
}

func parseTier(text string) (uint16, error) {
	if strings.EqualFold(strings.TrimSpace(text), "all") {
		return cue.AllTiers, nil
	}
	return typed.Int[uint16](text, 0, cue.AllTiers)
}

func parseLevels(text string) (levels []signalling.Level, err error) {
	if strings.EqualFold(strings.TrimSpace(text), "none") {
		return nil, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		level, err := typed.Int(item, signalling.Level0, signalling.Level1)
		if err != nil {
			return nil, fmt.Errorf(`%s is not one of "0,1", "0", "1" and "none"`, typed.Quote(text))
		}
		levels = append(levels, level)
	}
	return levels, nil
}
