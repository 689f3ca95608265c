package doctor

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// FFmpeg checks for each decoder, encoder and filter that stb-sim uses.
func FFmpeg() []Check {
	decoders, encoders, filters := parts{}, parts{}, parts{}
	for _, c := range codec.All() {
		decoders.add(c.Decoder, "decode "+c.Name)
		encoders.add(c.Encoder(), "encode "+c.Name)
	}
	for _, name := range libav.Filters() {
		filters.add(name, "convert some pictures or sound for import, recording or the window")
	}
	return []Check{
		decoders.check("decoders", libav.HasDecoder),
		encoders.check("encoders", libav.HasEncoder),
		filters.check("filters", libav.HasFilter),
	}
}

// parts holds what each part of FFmpeg is used to do, by libav's name for it.
type parts map[string][]string

func (p parts) add(name, use string) {
	if name != "" {
		p[name] = append(p[name], use)
	}
}

func (p parts) check(kind string, has func(name string) bool) Check {
	c := Check{Name: kind, Status: OK, Detail: fmt.Sprintf("all %d that stb-sim uses:", len(p))}
	var lost []string
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if has(name) {
			c.Found = append(c.Found, name)
		} else {
			c.Missing, lost = append(c.Missing, name), append(lost, p[name]...)
		}
	}
	if c.Missing != nil {
		c.Status, c.Detail = Fail, fmt.Sprintf("this FFmpeg lacks %s; it has:", strings.Join(c.Missing, ", "))
		c.Effect = "stb-sim cannot " + strings.Join(slices.Compact(lost), " or ")
		c.Remedy = "use stb-sim's archive, Debian 12's FFmpeg, or FFmpeg 5.1 configured with " +
			"--enable-gpl --enable-libx264 --enable-libx265 --enable-libzimg and nothing disabled"
	}
	return c
}
