package scenario

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// Limits of the stored-ad library.
const (
	maxStored = 64
	// MaxStoredLength is the most of a file that is put on the disk.
	MaxStoredLength = 600 * clock.Second
)

// A StoredAd is an ad on the box's disk (SCTE 138, 8.12.1).
type StoredAd struct {
	Ad
	Duration clock.Ticks // 0 for the length of its file
}

func (s *Scenario) readStored(n yamlfile.Node) error {
	ad := StoredAd{Ad: Ad{Pos: n.Pos, Rule: "true", Has: [2]bool{true, true}}}
	err := n.Read(ad.Content.fields(yamlfile.Fields{
		"name":     yamlfile.Into(&ad.Name, targeting.ParseAdName),
		"title":    yamlfile.Into(&ad.Title, parseTitle),
		"rule":     s.Targeting.Rule(&ad.Rule),
		"duration": yamlfile.Into(&ad.Duration, duration(MinPiece, MaxStoredLength)),
	}), "name")
	switch {
	case err != nil:
	case ad.Duration == 0 && ad.Source(codec.Audio) == nil:
		err = n.Errorf("%s is generated, so it needs a duration", ad.Name)
	case slices.ContainsFunc(s.Stored, func(o StoredAd) bool { return strings.EqualFold(o.Name, ad.Name) }):
		err = n.Errorf("the disk already has %s; give this ad another name", ad.Name)
	}
	ad.Title = cmp.Or(ad.Title, ad.Name)
	s.Stored = append(s.Stored, ad)
	return err
}

var notPlain = regexp.MustCompile(`[^\pL\pN_.-]+`)

// StoredFiles makes stored ads of the files that --ad names. Each is called
// after its file, and numbered if that name is taken.
func StoredFiles(paths, taken []string) (ads []StoredAd, err error) {
	taken = append(slices.Clone(taken), decision.Default)
	for _, path := range paths {
		at := yamlfile.Pos{File: "--ad"}
		ad := StoredAd{Ad: Ad{Pos: at, Rule: "true", Has: [2]bool{true, true}}}
		if len(ads) == maxStored {
			return nil, at.Errorf("a disk holds at most %d ads", maxStored)
		}
		if err := IntoFile(&ad.Media)(yamlfile.Scalar(at, path)); err != nil {
			return nil, err
		}
		stem := []rune(strings.Trim(notPlain.ReplaceAllString(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), "-"), "_.-"))
		ad.Title = cmp.Or(string(stem[:min(len(stem), 36)]), "ad")
		ad.Name = ad.Title
		for n := 2; slices.Contains(taken, ad.Name); n++ {
			ad.Name = ad.Title + "-" + strconv.Itoa(n)
		}
		ads, taken = append(ads, ad), append(taken, ad.Name)
	}
	return ads, nil
}
