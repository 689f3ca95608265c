package cue

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"testing"
)

func checkAnyBytes(t failer, wire []byte) {
	s, tree, err := Dissect(wire, testKeys)
	wantPrintable(t, s, tree)
	if text := must(tree.MarshalJSON()); !json.Valid(text) {
		t.Fatalf("not JSON: %s", text)
	}
	if err == nil {
		survives(t, wire, testKeys)
	}
}

func FuzzSection(f *testing.F) {
	for _, c := range wireCases {
		f.Add(c.wire)
	}
	f.Add(encrypted(DESCBC, 1))
	f.Fuzz(func(t *testing.T, wire []byte) {
		checkAnyBytes(t, wire)
		if len(wire) > 3+crcSize && len(wire) <= 0xFFF { // again, with the length and CRC out of the way
			mended := bytes.Clone(wire[:len(wire)-crcSize])
			binary.BigEndian.PutUint16(mended[1:], 0x3000|uint16(len(wire)-3))
			checkAnyBytes(t, withCRC(hexOf(mended)))
		}
	})
}

func FuzzJSON(f *testing.F) {
	for _, c := range wireCases {
		_, tree, _ := Dissect(c.wire, nil)
		f.Add(must(tree.MarshalJSON()))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, err := FromJSON(text); err == nil {
			if wire, err := s.Encode(testKeys); err == nil {
				checkAnyBytes(t, wire)
			}
		}
	})
}

func FuzzText(f *testing.F) {
	f.Add(base64.StdEncoding.EncodeToString(wireCases[0].wire))
	f.Add("0x00" + hexOf(wireCases[0].wire) + "ff")
	f.Fuzz(func(t *testing.T, text string) {
		if wire, err := FromText(text); err == nil {
			if again, err := FromText(hexOf(wire)); !bytes.Equal(again, wire) {
				t.Fatalf("%x came back as %x (%v)", wire, again, err)
			}
		}
	})
}
