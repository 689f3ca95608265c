// Package keyfile reads the keys of encrypted cues from a user's file.
package keyfile

import (
	"cmp"
	"crypto/des"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const version = 1

// Read reads a key file:
//
//	version: 1
//	keys:
//	  0: 0123456789ABCDEF
//
// A slip can put a key anywhere in it, so errors give a place and never its text.
func Read(path string) (cue.Keys, error) {
	root, err := yamlfile.Load(path)
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return nil, err
	}
	if err != nil {
		place := lineAndColumn.FindString(strings.TrimPrefix(err.Error(), path))
		return nil, fmt.Errorf("%s%s: %s; %s", path, place, cmp.Or(harmless.FindString(err.Error()), "not YAML, or a line is repeated"), shape)
	}
	return keysIn(root)
}

// These are the parts of a YAML error that can be repeated.
var (
	lineAndColumn = regexp.MustCompile(`^:\d+:\d+`)
	harmless      = regexp.MustCompile(`save the file as UTF-8|this line begins with a tab|the file is empty`)
)

const shape = `a key file has "version: 1", then "keys:" and under it an indented "CW_INDEX: HEX" for each key`

func keysIn(root yamlfile.Node) (cue.Keys, error) {
	if root.CheckVersion(version) != nil {
		stated, _ := root.Child("version")
		return nil, stated.Errorf("this stb-sim reads key files of version %d", version)
	}
	entries, _ := root.Child("keys")
	if !entries.IsMap() {
		return nil, root.Pos.Errorf("%s", shape)
	}
	keys := cue.Keys{}
	err := root.Entries(func(n yamlfile.Node) error {
		switch n.Key {
		case "version":
			return nil
		case "keys":
			return n.Entries(func(n yamlfile.Node) error { return add(keys, n) })
		}
		return n.Pos.Errorf("this entry is out of place; %s", shape)
	})
	if err != nil {
		return nil, err
	}
	return keys, nil
}

func add(k cue.Keys, n yamlfile.Node) error {
	index, err := typed.Int[uint8](n.Key, 0, 255)
	if err != nil {
		return n.Pos.Errorf("before the colon must come a cw_index from 0 to 255")
	}
	if k[index] != nil {
		return n.Pos.Errorf("cw_index %d has a key already", index)
	}
	key, err := hex.DecodeString(cue.HexDigits(n.Verbatim()))
	if err != nil || len(key) == 0 || len(key) > 3*des.BlockSize || len(key)%des.BlockSize != 0 {
		return n.Pos.Errorf("the key for cw_index %d must be 16 hex digits for DES, or 32 or 48 for triple DES", index)
	}
	k[index] = key
	return nil
}
