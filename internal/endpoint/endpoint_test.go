package endpoint

import (
	"fmt"
	"strings"
	"testing"
)

var cases = map[string]string{
	"udp://239.1.1.1:5000":                           "udp://239.1.1.1:5000  0",
	" UDP://@:1234/ ":                                "udp://:1234  0",
	"rtp://192.0.2.1@232.1.1.1:5000?interface=eth1":  "rtp://192.0.2.1@232.1.1.1:5000 eth1 0",
	"udp://232.1.1.1:1?sources=192.0.2.1&ttl=4":      "udp://192.0.2.1@232.1.1.1:1  4",
	"udp://[ff3e::1]:5000?source=2001:db8::1":        "udp://[ff3e::1]:5000?source=2001:db8::1  0",
	"udp://127.0.0.1:1?pkt_size=1316&localaddr=lo":   "udp://127.0.0.1:1 lo 0",
	"http://me:secret@host/a b.ts?token=secret#part": "http://host/a%20b.ts  0",
	"udp://239.1.1.1":                                "needs a port",
	"udp://239.1.1.1:70000":                          "port:",
	"udp://239.1.1.1:1/x":                            "has no path",
	"udp://239.1.1.1:1?interfce=a":                   `did you mean "interface"`,
	"udp://a@239.1.1.1:1":                            "not one IP address",
	"udp://192.0.2.1@239.1.1.1:1?source=192.0.2.2":   "given twice",
	"udp://239.1.1.1:1?ttl=0":                        "ttl:",
	"srt://host:1":                                   "not supported",
	"http:///a":                                      "names no host",
	"http://me:secret@[/":                            "not a URL",
}

func TestParse(t *testing.T) {
	for text, want := range cases {
		e, err := Parse(text)
		got := fmt.Sprint(e, " ", e.Interface, " ", e.TTL)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) || strings.Contains(got, "secret") {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range cases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := Parse(text); err == nil && (e.URL == nil) == (e.Port == 0) {
			t.Fatalf("%q gives %+v, which is neither a socket nor a server", text, e)
		}
	})
}
