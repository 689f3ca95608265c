package libav

import (
	"fmt"
	"maps"
	"strconv"

	"github.com/asticode/go-astiav"
)

// A Filter runs frames through a chain of libav filters. It rebuilds itself
// whenever the frames change their format.
type Filter struct {
	// Chain returns the filters for frames like this one, in FFmpeg's notation.
	// It must never include text that a user wrote.
	Chain func(*Frame) string
	// Emit is lent each frame that comes out.
	Emit func(*Frame)
	// TagsPerSecond is the time base of the tags.
	TagsPerSecond int

	graph        *astiav.FilterGraph
	source, sink *astiav.FilterContext
	args         astiav.FilterArgs
	chain        string
}

// Write filters one frame, which stays the caller's, under a new tag.
func (f *Filter) Write(in *Frame, tag int64) error {
	prefix, args := sourceArgs(in)
	args["time_base"] = "1/" + strconv.Itoa(f.TagsPerSecond)
	if chain := f.Chain(in); f.graph == nil || chain != f.chain || !maps.Equal(args, f.args) {
		if err := f.Flush(); err != nil {
			return err
		}
		f.args, f.chain = args, chain
		if err := f.build(prefix); err != nil {
			f.Free()
			return fmt.Errorf("libav cannot build the filters %q: %w", chain, err)
		}
	}
	defer in.av.SetPts(in.av.Pts())
	in.av.SetPts(tag)
	return f.push(in.av)
}

// sourceArgs describes a frame to the "buffer" or "abuffer" filter.
func sourceArgs(in *Frame) (prefix string, args astiav.FilterArgs) {
	if samples, rate := in.Samples(); samples > 0 {
		return "a", astiav.FilterArgs{
			"sample_fmt": in.av.SampleFormat().Name(), "sample_rate": strconv.Itoa(rate), "channel_layout": in.Layout(),
		}
	}
	sar := in.av.SampleAspectRatio()
	return "", astiav.FilterArgs{
		"pix_fmt":      strconv.Itoa(int(in.av.PixelFormat())),
		"video_size":   fmt.Sprintf("%dx%d", in.av.Width(), in.av.Height()),
		"pixel_aspect": fmt.Sprintf("%d/%d", sar.Num(), max(sar.Den(), 1)),
	}
}

func (f *Filter) build(prefix string) (err error) {
	f.graph = astiav.AllocFilterGraph()
	f.graph.SetThreadCount(1)
	if f.source, err = f.graph.NewFilterContext(astiav.FindFilterByName(prefix+"buffer"), "in", f.args); err != nil {
		return err
	}
	if f.sink, err = f.graph.NewFilterContext(astiav.FindFilterByName(prefix+"buffersink"), "out", nil); err != nil {
		return err
	}
	inputs, outputs := astiav.AllocFilterInOut(), astiav.AllocFilterInOut()
	defer inputs.Free()
	defer outputs.Free()
	outputs.SetName("in")
	outputs.SetFilterContext(f.source)
	inputs.SetName("out")
	inputs.SetFilterContext(f.sink)
	if err := f.graph.Parse(f.chain, inputs, outputs); err != nil {
		return err
	}
	return f.graph.Configure()
}

func (f *Filter) push(in *astiav.Frame) error {
	err := f.source.BuffersrcAddFrame(in, astiav.NewBuffersrcFlags(astiav.BuffersrcFlagKeepRef))
	for err == nil {
		out := newFrame()
		if err = f.sink.BuffersinkGetFrame(out.av, 0); err == nil {
			f.Emit(out)
		}
		out.Free()
	}
	if exhausted(err) {
		return nil
	}
	return err
}

// Flush emits the frames that the filters are holding back.
func (f *Filter) Flush() error {
	if f.graph == nil {
		return nil
	}
	defer f.Free()
	return f.push(nil)
}

// Free releases the filters and any frames in them. The Filter stays usable.
func (f *Filter) Free() {
	if f.graph != nil {
		f.graph.Free()
		f.graph = nil
	}
}
