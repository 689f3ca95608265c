package window

import "golang.org/x/sys/unix"

// muteStderr silences what C libraries write to standard error, until the
// function that it returns is called. If it cannot, the noise merely shows.
func muteStderr() (restore func()) {
	null, err := unix.Open("/dev/null", unix.O_WRONLY, 0)
	if err != nil {
		return func() {}
	}
	defer unix.Close(null)
	saved, err := unix.Dup(unix.Stderr)
	if err != nil {
		return func() {}
	}
	_ = unix.Dup2(null, unix.Stderr)
	return func() {
		_ = unix.Dup2(saved, unix.Stderr)
		_ = unix.Close(saved)
	}
}
