package app

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/stb-sim/stb-sim/internal/headend"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/safefile"
	"github.com/stb-sim/stb-sim/internal/typed"
)

const (
	cacheLimitVariable = "STB_SIM_CACHE_MB"
	defaultCacheLimit  = 2000
)

// headendOptions sets up the cache and the progress bar. Call done once the
// head-end has been made.
func (a App) headendOptions() (opts headend.Options, done func(), err error) {
	limit := defaultCacheLimit
	if text := os.Getenv(cacheLimitVariable); text != "" {
		if limit, err = typed.Int(text, 0, 1<<30); err != nil {
			return opts, nil, fmt.Errorf("%s: %w", cacheLimitVariable, err)
		}
	}
	bar := &progress{app: a, doing: "Encoding", unit: "picture"}
	opts = headend.Options{Cache: piece.Cache{Limit: int64(limit) * 1e6}, Progress: bar.update}
	if opts.Cache.Dir, err = userCache(); err == nil {
		return opts, bar.finish, nil
	}
	cause := err
	// Open pieces outlive their names, so a throwaway folder serves for one run.
	opts.Progress = func(done, total int) {
		if done == 1 {
			a.warn(fmt.Sprintf("nothing will be cached: %v", cause))
		}
		bar.update(done, total)
	}
	dir, err := os.MkdirTemp("", "stb-sim")
	opts.Cache.Dir = dir
	return opts, func() { bar.finish(); _ = os.RemoveAll(dir) }, err
}

// userCache returns the user's cache folder for pieces, if it can be written.
func userCache() (string, error) {
	root, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(root, "stb-sim", "pieces")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	trial, err := safefile.Create(filepath.Join(dir, "trial"))
	if err != nil {
		return "", err
	}
	trial.Discard()
	return dir, nil
}
