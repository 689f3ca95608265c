package libav

/*
#include <libavutil/frame.h>
#include <libavutil/imgutils.h>

static void paint_black(AVFrame *f) {
	ptrdiff_t strides[4] = {f->linesize[0], f->linesize[1], f->linesize[2], f->linesize[3]};
	av_image_fill_black(f->data, strides, f->format, AVCOL_RANGE_MPEG, f->width, f->height);
}
*/
import "C"

// Copy returns a frame with its own copy of f's data, or nil if there is no memory for one.
func (f *Frame) Copy() *Frame {
	own := f.Clone()
	if own.writable() != nil {
		own.Free()
		return nil
	}
	return own
}

// Blackened returns a black picture of f's format, or a clone if there is no memory for one.
func (f *Frame) Blackened() *Frame {
	black := f.Copy()
	if black == nil {
		return f.Clone()
	}
	C.paint_black(black.c())
	return black
}
