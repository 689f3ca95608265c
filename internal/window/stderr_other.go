//go:build !linux

package window

// muteStderr does nothing: only ALSA is noisy.
func muteStderr() (restore func()) { return func() {} }
