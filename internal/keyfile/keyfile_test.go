package keyfile

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const secret = "0123456789abcdef"

func TestKeyFiles(t *testing.T) {
	read := func(text string) (cue.Keys, error) {
		path := filepath.Join(t.TempDir(), "keys.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return Read(path)
	}
	keys, err := read("version: 1\r\nkeys:\r\n  1: 0x0123456789ABCDEF # DES\r\n  0x10: 01 23 45 67 89 ab cd ef\r\n  7: 0000000000001e10\r\n")
	if err != nil || hex.EncodeToString(keys[1]) != secret || hex.EncodeToString(keys[16]) != secret || hex.EncodeToString(keys[7]) != "0000000000001e10" {
		t.Errorf("got %v (%v)", keys, err)
	}
	for text, says := range map[string]string{
		"KEY":                              "a key file has",
		"version: KEY":                     "of version 1",
		"version: 2\nkeys: {1: KEY}":       "of version 1",
		"keys: {1: KEY}\nKEY: 1":           ":2:",
		"keys:\n\t1: KEY":                  "begins with a tab",
		"# \x81\nkeys: {1: KEY}":           "UTF-8",
		"keys:\n  KEY: 1":                  "cw_index from 0 to 255",
		"keys:\n  1: KEY0":                 "16 hex digits",
		"keys:\n  1: [KEY]":                "16 hex digits",
		"keys:\n  1: *KEY":                 ":2:",
		"keys:\n  KEY: 1\n  KEY: 2":        ":3:",
		"keys:\n  1: KEY\n  0x01: KEY":     "has a key already",
		"keys:\n  1: 'KEY\n  2: KEY: KEY ": "not YAML",
	} {
		_, err := read(strings.ReplaceAll(text, "KEY", secret))
		if err == nil || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), secret[8:]) {
			t.Errorf("%q: got %v, want %q and no key", text, err, says)
		}
	}
}

func FuzzKeys(f *testing.F) {
	f.Add("version: 1\nkeys:\n  1: KEY\n")
	f.Fuzz(func(t *testing.T, text string) {
		root, err := yamlfile.Parse("keys.yaml", []byte(strings.ReplaceAll(text, "KEY", secret)))
		if err != nil {
			return
		}
		if _, err := keysIn(root); err != nil && strings.Contains(err.Error(), secret[:8]) {
			t.Fatalf("the error gives the key away: %v", err)
		}
	})
}
