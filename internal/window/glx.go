package window

import (
	"io"
	"os"
	"strings"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/xproto"
)

// preferGLX has Ebitengine draw through GLX, where the X server is on this machine and offers it.
// Left to itself it takes EGL, through which Mesa 22's software OpenGL sends each frame down the
// X socket instead of sharing its memory. That alone can take longer than a picture lasts.
func preferGLX() {
	const choice = "SteamEnv" // Ebitengine has no option for this, but takes GLX under Steam
	if _, chosen := os.LookupEnv(choice); !chosen && hasLocalGLX() {
		_ = os.Setenv(choice, "1") // only a malformed name fails
	}
}

func hasLocalGLX() bool {
	const name = "GLX"
	if !strings.HasPrefix(os.Getenv("DISPLAY"), ":") {
		return false
	}
	xgb.Logger.SetOutput(io.Discard) // it complains if there is no Xauthority file
	// The connection stays open, since a server may reset when its last client leaves, and refuse the next.
	x, err := xgb.NewConn()
	if err != nil {
		return false
	}
	extension, err := xproto.QueryExtension(x, uint16(len(name)), name).Reply()
	return err == nil && extension != nil && extension.Present
}
