package cue

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// FromText returns the section in text, which is base64 or hex as people paste
// it. It drops a pointer_field before the section and stuffing after it.
func FromText(text string) ([]byte, error) {
	text = strings.TrimFunc(quotes.ReplaceAllString(text, " "), func(r rune) bool { return invisible(r) || strings.ContainsRune(",;[]{}<>", r) })
	if text == "" {
		return nil, errors.New("there is no cue to decode; give one in base64 or hex")
	}
	// A section opens with "/" in base64 and a pointer_field with "AP", so
	// neither can pass for hex.
	digits := HexDigits(text)
	b, err := hex.DecodeString(digits)
	if errors.Is(err, hex.ErrLength) {
		return nil, fmt.Errorf("not a cue: %d hex digits do not make whole bytes", len(digits))
	}
	if err != nil {
		if b, err = base64.RawStdEncoding.DecodeString(base64Digits(text)); err != nil {
			return nil, errors.New("not a cue: the text is neither base64 nor hex")
		}
	}
	b = bytes.TrimPrefix(b, []byte{0})
	if len(b) < 3 || ts.TableID(b[0]) != TableID {
		return nil, errors.New(`not a cue: a splice_info_section begins "FC3" in hex or "/D" in base64`)
	}
	if end := 3 + int(binary.BigEndian.Uint16(b[1:])&0x0FFF); end < len(b) && len(bytes.TrimRight(b, "\xFF")) <= end {
		b = b[:end]
	}
	return b, nil
}

var quotes = regexp.MustCompile("[\"'`“”‘’]")

func invisible(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

func visible(text string) string { return strings.Join(strings.FieldsFunc(text, invisible), "") }

var hexDressing = regexp.MustCompile(`(?i)\b0x|\\x|[:,-]`)

// HexDigits returns hex that was pasted, without its prefixes, separators and spaces.
func HexDigits(text string) string { return visible(hexDressing.ReplaceAllString(text, "")) }

// base64Escapes undoes the URL-safe alphabet, and the escapes of URLs and JSON.
var base64Escapes = strings.NewReplacer("-", "+", "_", "/", `\/`, "/",
	"%2B", "+", "%2b", "+", "%2F", "/", "%2f", "/", "%3D", "=", "%3d", "=")

func base64Digits(text string) string {
	digits := strings.TrimRight(base64Escapes.Replace(visible(text)), "=")
	if len(digits)%4 == 1 {
		return digits[:len(digits)-1] // the copy stopped short, in the middle of a byte
	}
	return digits
}
