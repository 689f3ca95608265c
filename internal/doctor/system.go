package doctor

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/internal/live"
)

// Cache judges the folder that the head-end would encode into. Uncached says why the user's own cannot be used, and
// unusable why the head-end cannot start at all.
func Cache(dir string, limit int64, uncached, unusable error) Check {
	const remedy = "set XDG_CACHE_HOME to a folder that you can write to"
	switch {
	case unusable != nil:
		return Check{
			Name: "cache", Status: Fail, Detail: unusable.Error(),
			Effect: "no scenario can be built or played", Remedy: remedy + ", and STB_SIM_CACHE_MB, if at all, to a number",
		}
	case uncached != nil:
		return Check{Name: "cache", Status: Note, Detail: uncached.Error(), Effect: "every run encodes its scenario afresh", Remedy: remedy}
	}
	return Check{Name: "cache", Status: OK, Detail: fmt.Sprintf("%s, up to %d MB", dir, limit/1e6)}
}

// UDP checks that the system would grant a live feed the buffer that it asks for.
func UDP() Check {
	text, _ := os.ReadFile("/proc/sys/net/core/rmem_max") // a container may hide it
	return judgeBuffer(string(text))
}

func judgeBuffer(text string) Check {
	c := Check{Name: "udp", Status: OK, Detail: "the limit on receive buffers cannot be read"}
	limit, err := strconv.Atoi(strings.TrimSpace(text))
	if err == nil {
		c.Detail = fmt.Sprintf("receive buffers may be %d KiB; a live feed asks for %d KiB", limit>>10, live.SocketBuffer>>10)
	}
	if limit < live.SocketBuffer {
		c.Status, c.Effect = Note, "udp:// and rtp:// sources may lose datagrams on a busy machine"
		c.Remedy = fmt.Sprintf("sudo sysctl -w net.core.rmem_max=%d", live.SocketBuffer)
	}
	return c
}
