package asrun

import (
	"bytes"
	"strings"
	"testing"
)

// version1 is a file as users have stored it.
const version1 = `{
  "version": 1,
  "households": {
    "family": {
      "wagon": {
        "begun": 3,
        "impressions": 2,
        "times": [
          "2026-01-05 20:00:05.405",
          "2026-01-07 20:00:05"
        ]
      }
    }
  }
}
`

func TestVersion1OpensWhole(t *testing.T) {
	for _, text := range []string{version1, "\uFEFF" + strings.ReplaceAll(version1, "\n", "\r\n")} {
		var out bytes.Buffer
		s, err := ParseState("s.json", []byte(text))
		if err != nil || s.Write(&out) != nil || out.String() != version1 {
			t.Errorf("%v\n%s", err, &out)
		}
	}
}

func TestABadStateIsRefused(t *testing.T) {
	for want, text := range map[string]string{
		"s.json:6: not a state file":  version1[:85],
		"for a later stb-sim":         strings.Replace(version1, `"version": 1`, `"version": 2, "more": 0`, 1),
		"it has no version":           `{"schema": 1}`,
		"s.json:6: not a state file ": strings.Replace(version1, `3`, `"3"`, 1),
		`unknown field "time"`:        strings.Replace(version1, `times`, `time`, 1),
		`"noon" is not a time`:        strings.Replace(version1, `2026-01-07 20:00:05`, `noon`, 1),
		"fewer impressions":           strings.Replace(version1, `ns": 2`, `ns": -1`, 1),
	} {
		if _, err := ParseState("s.json", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
}

func FuzzState(f *testing.F) {
	f.Add([]byte(version1))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := ParseState("s.json", data)
		if err != nil {
			return
		}
		var out bytes.Buffer
		s["new"] = nil
		if err := s.Write(&out); err != nil {
			t.Fatal(err)
		}
		if _, err := ParseState("s.json", out.Bytes()); err != nil {
			t.Fatalf("it cannot read what it wrote: %v", err)
		}
	})
}
