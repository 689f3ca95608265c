package cue

import (
	"bytes"
	"encoding/hex"
)

var hexOf = hex.EncodeToString

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// survives checks that wire comes back the same from a Section and from JSON.
func survives(t failer, wire []byte, keys Keys) {
	t.Helper()
	s, tree, _ := Dissect(wire, keys)
	if again, err := s.Encode(keys); !bytes.Equal(again, wire) {
		t.Fatalf("%x came back as\n%x (%v)", wire, again, err)
	}
	text, _ := tree.MarshalJSON()
	s, err := FromJSON(text)
	if err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	if again, err := s.Encode(keys); !bytes.Equal(again, wire) {
		t.Fatalf("%x came back from JSON as\n%x (%v)", wire, again, err)
	}
}
