package cue

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

const secret = "0123456789abcdef" + "23456789abcdef01" + "456789abcdef0123"

var testKeys = Keys{
	1: must(hex.DecodeString(secret[:16])), 2: must(hex.DecodeString(secret[:32])), 3: must(hex.DecodeString(secret)),
}

func encrypted(a Algorithm, index uint8) []byte {
	s := avail()
	s.EncryptedPacket, s.EncryptionAlgorithm, s.CWIndex = true, a, index
	return must(s.Encode(testKeys))
}

func TestEncryptionAgreesWithOpenSSL(t *testing.T) {
	if _, err := exec.LookPath("openssl"); err != nil {
		t.Skip("openssl is not installed")
	}
	clearText := wireCases[0].wire
	plain := withCRC(hexOf(clearText[13:len(clearText)-4]) + "ffffff")
	// One key three times is single DES, which OpenSSL 3 has only as an extra.
	single := strings.Repeat(secret[:16], 3)
	for _, c := range []struct {
		algorithm Algorithm
		index     uint8
		args      string
	}{
		{DESECB, 1, "-des-ede3 -K " + single},
		{DESCBC, 1, "-des-ede3-cbc -iv 0000000000000000 -K " + single},
		{TripleDESECB, 2, "-des-ede -K " + secret[:32]},
		{TripleDESECB, 3, "-des-ede3 -K " + secret},
	} {
		cmd := exec.Command("openssl", strings.Fields("enc -nopad "+c.args)...)
		cmd.Stdin = bytes.NewReader(plain)
		wire := withCRC(fmt.Sprintf("fc3036 00 %02x00000000 %02x fff014 %x", 0x80|uint8(c.algorithm)<<1, c.index, must(cmd.Output())))
		if got := encrypted(c.algorithm, c.index); !bytes.Equal(got, wire) {
			t.Errorf("%v gives\n%x, but OpenSSL\n%x", c.algorithm, got, wire)
		}
		if s, err := Parse(wire, testKeys); err != nil || s.String() != wireCases[0].summary {
			t.Errorf("%v: got %v (%v)", c.algorithm, s, err)
		}
	}
}

func TestALockedSectionSaysWhyAndSurvives(t *testing.T) {
	wire := encrypted(DESCBC, 1)
	for _, c := range []struct {
		keys Keys
		want error
	}{{nil, ErrNoKey}, {Keys{2: testKeys[1]}, ErrNoKey}, {Keys{1: testKeys[3]}, ErrWrongKey}, {Keys{1: testKeys[3][8:16]}, ErrWrongKey}} {
		if s, err := Parse(wire, c.keys); !errors.Is(err, c.want) || s.Command != nil || s.CWIndex != 1 {
			t.Errorf("got %v (%v), want %v", s, err, c.want)
		}
		survives(t, wire, c.keys)
	}
}

func TestKeysDoNotPrint(t *testing.T) {
	got := fmt.Sprintf("%v %x %#v %s", testKeys[1], testKeys[1], testKeys[1], must(json.Marshal(testKeys[1])))
	if got != `(key) (key) (key) "(key)"` {
		t.Error(got)
	}
}
