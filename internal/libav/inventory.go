package libav

import "github.com/asticode/go-astiav"

// Filters lists the filters that the project's chains name. A test holds it to the source.
func Filters() []string {
	return []string{
		"abuffer", "abuffersink", "aformat", "alimiter", "aresample", "buffer", "buffersink", "bwdif", "crop", "ebur128",
		"field", "format", "hflip", "pad", "pan", "premultiply", "scale", "setparams", "settb", "tonemap", "transpose",
		"vflip", "yadif", "zscale",
	}
}

// HasDecoder reports whether the FFmpeg in use was built with a decoder.
func HasDecoder(name string) bool { return astiav.FindDecoderByName(name) != nil }

// HasEncoder reports whether it was built with an encoder.
func HasEncoder(name string) bool { return astiav.FindEncoderByName(name) != nil }

// HasFilter reports whether it was built with a filter.
func HasFilter(name string) bool { return astiav.FindFilterByName(name) != nil }
