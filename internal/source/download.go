package source

import (
	"context"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"

	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/fetch"
)

// downloadAds returns the files of --ad, with a temporary one for each URL that answers.
func (s *Source) downloadAds(ctx context.Context, ads []string) (files []string, err error) {
	for _, ad := range ads {
		if !endpoint.Is(ad) {
			files = append(files, ad)
			continue
		}
		from, err := endpoint.Parse(ad)
		if err != nil || from.URL == nil {
			return nil, errors.New("--ad: name a file, or an http:// URL such as http://127.0.0.1:8000/spot.mp4")
		}
		dir, err := os.MkdirTemp("", "stb-sim")
		if err != nil {
			return nil, err
		}
		s.closers = append(s.closers, func() { _ = os.RemoveAll(dir) })
		file := filepath.Join(dir, "ad")
		if name := path.Base(from.URL.Path); filepath.IsLocal(name) && name != "." {
			file = filepath.Join(dir, name)
		}
		if err := download(ctx, from, file); err == nil {
			files = append(files, file)
		} else if s.warnf("%v is not offered, since it could not be fetched: %v", from, err); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return files, nil
}

func download(ctx context.Context, from endpoint.Endpoint, to string) error {
	return fetch.Read(ctx, from, func(r io.Reader) error {
		f, err := os.Create(to)
		if err != nil {
			return err
		}
		defer f.Close()
		_, err = io.Copy(f, r)
		return err
	})
}
