package app

import (
	"fmt"
	"strings"

	"github.com/stb-sim/stb-sim/internal/headend"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// describeMedia says what was done to each programme and ad.
func describeMedia(usages []headend.Usage) string {
	var b strings.Builder
	for _, u := range usages {
		who, from, level := "programme", "generated", ""
		if u.Ad != nil {
			who = *u.Ad
		}
		if len(u.Files) > 0 {
			from = strings.Join(u.Files, " with ")
		}
		if u.Loudness != nil {
			level = fmt.Sprintf("; %.1f LUFS", *u.Loudness)
		}
		if u.Relative != nil {
			level += fmt.Sprintf(", %+.1f LU against the programme", *u.Relative)
		}
		if u.Gain != 0 {
			level += fmt.Sprintf(", normalised by %+.1f dB", u.Gain)
		}
		where := fmt.Sprint("Channel ", u.Channel)
		if u.Channel == 0 {
			where = "Disk"
		}
		fmt.Fprintf(&b, "%s, %s: %s%s\n", where, who, typed.Printable(from), level)
		for _, change := range u.Changes {
			fmt.Fprintf(&b, "  %s\n", typed.Printable(change))
		}
	}
	return b.String()
}
