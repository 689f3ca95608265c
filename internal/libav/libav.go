// Package libav is the project's only door to FFmpeg's libraries, and its
// only use of cgo. Moving to another FFmpeg changes this package alone.
package libav

/*
#cgo pkg-config: libavcodec libavutil
#include <libavcodec/version.h>
#include <libavutil/avutil.h>

#if LIBAVCODEC_VERSION_MAJOR != 59
#error "stb-sim needs FFmpeg 5.1 (libavcodec 59): install it, or point PKG_CONFIG_PATH at it."
#endif

#ifdef __GLIBC__
#include <malloc.h>
static void trim_heap(void) { malloc_trim(0); }
#else
static void trim_heap(void) {}
#endif
*/
import "C"

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/asticode/go-astiav"
)

func init() {
	// Damage is routine here and is reported through frames and errors, so
	// libav's commentary on it would only bury the report.
	astiav.SetLogLevel(astiav.LogLevelQuiet)
}

// Version returns the version of the FFmpeg libraries in use.
func Version() string { return C.GoString(C.av_version_info()) }

// open starts a codec on one thread, unless its options say otherwise, since concealment and rate control give
// the same result on every run only there.
func open(ctx *astiav.CodecContext, codec *astiav.Codec, options map[string]string) error {
	dict := astiav.NewDictionary()
	defer dict.Free()
	for _, key := range slices.Sorted(maps.Keys(options)) {
		if err := dict.Set(key, options[key], 0); err != nil {
			return err
		}
	}
	ctx.SetThreadCount(1)
	if err := ctx.Open(codec, dict); err != nil {
		return fmt.Errorf("libav cannot open its %s codec: %w", codec.Name(), err)
	}
	if unused := dict.Get("", nil, astiav.NewDictionaryFlags(astiav.DictionaryFlagIgnoreSuffix)); unused != nil {
		return fmt.Errorf("libav's %s codec has no option %q", codec.Name(), unused.Key())
	}
	return nil
}

// trimHeap returns freed memory to the system. Goroutines move between threads,
// and each thread's arena would otherwise keep an encoder's worth.
func trimHeap() { C.trim_heap() }

// exhausted reports whether err only means that there is no more output for now.
func exhausted(err error) bool {
	return errors.Is(err, astiav.ErrEagain) || errors.Is(err, astiav.ErrEof)
}
