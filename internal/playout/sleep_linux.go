package playout

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// timerStep is how late the runtime's timers may wake. At 256-QAM a datagram is due every 271 µs.
const timerStep = time.Millisecond

// sleep leaves a short wait to the kernel. The call is raw, since handing the
// processor back to the runtime each time would cost more than the sending does.
func sleep(d time.Duration) {
	if d > 2*timerStep {
		time.Sleep(d - timerStep)
		return
	}
	t := unix.NsecToTimespec(d.Nanoseconds())
	_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&t)), 0, 0) // a signal only ends it early
}
