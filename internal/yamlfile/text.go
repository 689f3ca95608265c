package yamlfile

import (
	"bytes"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// maxSize is room for a few thousand breaks.
const maxSize = 1 << 20

// Load reads and parses a file.
func Load(path string) (Node, error) {
	f, err := os.Open(path)
	if err != nil {
		return Node{}, err
	}
	defer f.Close()
	return Read(path, f)
}

// Read parses what r holds. Name is for messages.
func Read(name string, r io.Reader) (Node, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxSize+1))
	if err != nil {
		return Node{}, err
	}
	return Parse(name, data)
}

// decode returns the text of a file as editors save it: UTF-8 or UTF-16, with
// or without a byte-order mark, or Windows-1252, and with any line ending.
func decode(name string, data []byte) (string, error) {
	if len(data) > maxSize {
		return "", Pos{File: name}.Errorf("the file is larger than the limit of %d MiB", maxSize>>20)
	}
	if order, ok := utf16Order(data); ok {
		var err error
		if data, err = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data); err != nil {
			return "", Pos{File: name}.Errorf("%w", err)
		}
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	text = strings.TrimSuffix(strings.TrimPrefix(text, "\uFEFF"), "\x1A")
	text = fromWindows1252(text)
	// Web pages indent with no-break spaces. Inside a file's name they must stay.
	text = pastedSpace.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "\u00A0", " ") })
	at := Pos{name, 1, 1}
	for i, r := range text {
		switch {
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], string(utf8.RuneError)):
			return "", at.Errorf("byte 0x%02X is neither UTF-8 nor Windows-1252; save the file as UTF-8", text[i])
		case r == '\n':
			at.Line, at.Column = at.Line+1, 0
		case r < ' ' && r != '\t':
			return "", at.Errorf("control character 0x%02X; this is not a text file", r)
		}
		at.Column++
	}
	return text, nil
}

// fromWindows1252 decodes each line that is not UTF-8, since a file may have
// been through two editors. It leaves the bytes that Windows-1252 does not use.
func fromWindows1252(text string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		if utf8.ValidString(line) {
			b.WriteString(line)
			continue
		}
		for _, c := range []byte(line) {
			if r := charmap.Windows1252.DecodeByte(c); r != utf8.RuneError {
				b.WriteRune(r)
			} else {
				b.WriteByte(c)
			}
		}
	}
	return b.String()
}

var pastedSpace = regexp.MustCompile(`(?m)(^|[:,-])[ \x{A0}]*\x{A0}|\x{A0}+ *(#|$)`)

// utf16Order detects UTF-16 as YAML 1.2, 5.2 does.
func utf16Order(data []byte) (unicode.Endianness, bool) {
	switch {
	case len(data) < 2:
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), data[0] != 0 && data[1] == 0:
		return unicode.LittleEndian, true
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), data[0] == 0 && data[1] != 0:
		return unicode.BigEndian, true
	}
	return unicode.BigEndian, false
}
