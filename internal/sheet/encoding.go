package sheet

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const saveAsCSV = "save it as CSV"

var errBinary = errors.New("this is not a text file; " + saveAsCSV)

var signatures = []struct{ magic, complaint string }{
	{"PK\x03\x04", "this is a workbook (.xlsx, .ods) or a ZIP archive; " + saveAsCSV},
	{"\xD0\xCF\x11\xE0", "this is an Excel workbook (.xls); " + saveAsCSV},
	{"%PDF-", "this is a PDF file; open the spreadsheet and " + saveAsCSV},
	{"\x1F\x8B", "this is a gzip archive; unpack it first"},
}

// sniff refuses well-known binary formats. It returns the file's encoding if
// that is wider than a byte.
func sniff(f io.ReaderAt) (encoding.Encoding, error) {
	buf := make([]byte, 1024)
	n, err := f.ReadAt(buf, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	start := string(buf[:n])
	for _, s := range signatures {
		if strings.HasPrefix(start, s.magic) {
			return nil, errors.New(s.complaint)
		}
	}
	// With no byte-order mark, UTF-16 shows in the high bytes of its delimiters and digits.
	var zeros [2]int
	for i, c := range buf[:n] {
		if c == 0 {
			zeros[i%2]++
		}
	}
	isHigh := func(i int) bool { return zeros[i] > n/16 && zeros[i] > 4*zeros[1-i] }
	switch {
	case strings.HasPrefix(start, "\xFF\xFE\x00\x00"), strings.HasPrefix(start, "\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case strings.HasPrefix(start, "\xFF\xFE"), strings.HasPrefix(start, "\xFE\xFF"), isHigh(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case isHigh(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), nil
	}
	return nil, nil
}

// toUTF8 takes a cell that is not UTF-8 to be Windows-1252.
func toUTF8(cell string) (string, error) {
	if strings.IndexByte(cell, 0) >= 0 {
		return "", errors.New("a zero byte is not text; the file is damaged, or is not CSV")
	}
	if utf8.ValidString(cell) {
		return cell, nil
	}
	var text strings.Builder
	for cell != "" {
		c := cell[0]
		r, size := utf8.DecodeRuneInString(cell)
		// "Ã©" and "â€™" are UTF-8 beside a stray byte, whereas "é »" only looks like it.
		if size == 1 || c != 0xC2 && c != 0xC3 && c != 0xE2 {
			r, size = charmap.Windows1252.DecodeByte(c), 1
		}
		cell = cell[size:]
		if r == utf8.RuneError {
			return "", fmt.Errorf("byte 0x%02X is neither UTF-8 nor Windows-1252; save the file as CSV in UTF-8", c)
		}
		text.WriteRune(r)
	}
	return text.String(), nil
}
