package yamlfile

import (
	"strings"
	"testing"
)

func TestWindows1252(t *testing.T) {
	for data, want := range map[string]string{
		"a: caf\xe9 \x80\r\n":      "a: café €\n",
		"a: café\nb: caf\xe9":      "a: café\nb: café",
		"a:\n\xa0\xa0b: \x93c\x94": "a:\n  b: “c”",
	} {
		if got, err := decode("a.yaml", []byte(data)); err != nil || got != want {
			t.Errorf("%q: got %q (%v), want %q", data, got, err, want)
		}
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	for data, says := range map[string]string{
		"a: \xe9\x81":           "a.yaml:1:5: byte 0x81 is neither UTF-8 nor Windows-1252",
		"\x89PNG\r\n\x1a\n\x00": "not a text file",
		"\x47\x40\x11\x10\xff":  "not a text file",
		"\xff\xd8\xff\xe0\x00":  "not a text file",
	} {
		if _, err := decode("a.yaml", []byte(data)); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%q: got %v, want %q", data, err, says)
		}
	}
}
