//go:build !linux

package playout

import "time"

func sleep(d time.Duration) { time.Sleep(d) }
