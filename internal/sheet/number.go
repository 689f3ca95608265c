package sheet

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// Number reads a finite number, with any thousands separators and currency
// sign. One such as 72,000 is settled by Options.Decimal, or else by the rest
// of its column.
func (s *Sheet) Number(r Row, column int) (value float64, known bool, err error) {
	text, known := s.value(r, column)
	if !known {
		return 0, false, nil
	}
	if value, ok := plainNumber(text); ok {
		return value, true, nil
	}
	n := readNumber(text)
	mark := n.only()
	switch {
	case !n.pointOK && !n.commaOK:
		return 0, false, s.Errorf(r, column, "%s is not a number", typed.Quote(text))
	case !n.isAmbiguous():
	case s.decimal != unsettled:
		mark = s.decimal
	default:
		found := s.habits[column].decimal()
		implied := found.err == nil && found.witnesses[decimalComma-1].line == 0 && s.impliesPoint(text)
		if mark = found.verdict(); mark == unsettled && !implied {
			return 0, false, s.doubt(r, column, decimalMark, found, fmt.Sprintf("%v or %v", n.point, n.comma))
		}
	}
	if mark == decimalComma {
		return n.comma, true, nil
	}
	return n.point, true, nil
}

// impliesPoint reports whether an ambiguous number is like 1.234 in a file
// delimited by commas. Where the comma is decimal, spreadsheets use semicolons.
func (s *Sheet) impliesPoint(text string) bool {
	return s.header.delimiter == ',' && !strings.Contains(text, ",")
}

func decimalEvidence(text string) convention { return readNumber(text).only() }

// plainNumber reads the likes of 72000 and 0.25, which can mean nothing else.
// Up to 15 digits and their power of ten are exact, so the quotient is
// correctly rounded.
func plainNumber(text string) (float64, bool) {
	if len(text) > 15 {
		return 0, false
	}
	var digits int64
	point := -1
	for i := range len(text) {
		if c := text[i]; isDigit(c) {
			digits = digits*10 + int64(c-'0')
		} else if c == '.' && point < 0 && i > 0 {
			point = i
		} else {
			return 0, false
		}
	}
	if point < 0 {
		return float64(digits), true
	}
	places := len(text) - 1 - point
	return float64(digits) / math.Pow10(places), places != 3 || point > 3 || text[0] == '0'
}

// A number is what a text means with each decimal mark.
type number struct {
	point, comma     float64
	pointOK, commaOK bool
}

func (n number) isAmbiguous() bool { return n.pointOK && n.commaOK && n.point != n.comma }

// only returns the decimal mark if just one makes a number.
func (n number) only() convention {
	switch {
	case n.pointOK == n.commaOK:
		return unsettled
	case n.pointOK:
		return decimalPoint
	}
	return decimalComma
}

func readNumber(text string) (n number) {
	figures, negative := cutSigns(text)
	n.point, n.pointOK = readFigures(figures, '.')
	n.comma, n.commaOK = readFigures(figures, ',')
	if negative {
		n.point, n.comma = 0-n.point, 0-n.comma // never a negative zero
	}
	return n
}

// cutSigns removes a currency and a sign, or an accountant's brackets.
func cutSigns(text string) (figures string, negative bool) {
	text, hadCurrency := cutCurrency(text)
	switch first, size := utf8.DecodeRuneInString(text); {
	case first == '(' && strings.HasSuffix(text, ")"):
		text, negative = trim(text[1:len(text)-1]), true
	case first == '-' || first == '−' || first == '–' || first == '+':
		text, negative = trim(text[size:]), first != '+'
	}
	if !hadCurrency {
		text, _ = cutCurrency(text)
	}
	return text, negative
}

// currencies are those written with letters.
var currencies = strings.Fields("US$ CA$ AU$ NZ$ HK$ MX$ A$ C$ R$ USD EUR GBP CAD AUD NZD CHF JPY CNY INR MXN BRL SEK NOK DKK PLN kr. kr zł Kč")

func cutCurrency(text string) (rest string, found bool) {
	if text == "" || (isDigit(text[0]) || text[0] == '-') && isDigit(text[len(text)-1]) {
		return text, false
	}
	if r, size := utf8.DecodeRuneInString(text); unicode.Is(unicode.Sc, r) {
		return trim(text[size:]), true
	}
	for _, c := range currencies {
		if rest, found = strings.CutPrefix(text, c); !found {
			rest, found = strings.CutSuffix(text, c)
		}
		if found {
			return trim(rest), true
		}
	}
	if r, size := utf8.DecodeLastRuneInString(text); unicode.Is(unicode.Sc, r) {
		return trim(text[:len(text)-size]), true
	}
	return text, false
}

// readFigures reads an unsigned number whose decimal mark is given.
func readFigures(text string, mark byte) (float64, bool) {
	var room [32]byte
	whole, tail := text, ""
	for i := range len(text) {
		if text[i] == mark || text[i]|0x20 == 'e' {
			whole, tail = text[:i], text[i:]
			break
		}
	}
	b, ok := appendUngrouped(room[:0], whole)
	grouped := len(b) < len(whole)
	if tail != "" && tail[0] == mark {
		b, tail = append(b, '.'), tail[1:]
		for ; tail != "" && isDigit(tail[0]); tail = tail[1:] {
			b = append(b, tail[0])
		}
	}
	if !ok || len(b) == 0 || tail != "" && (grouped || tail[0]|0x20 != 'e' || strings.Contains(tail, "_")) {
		return 0, false
	}
	value, err := strconv.ParseFloat(string(append(b, tail...)), 64)
	return value, err == nil
}

// appendUngrouped appends the digits of a whole number whose groups, if it has
// any, are as in 1,234,567 or India's 12,34,567.
func appendUngrouped(b []byte, whole string) (_ []byte, ok bool) {
	var separator rune
	group := 0
	for _, r := range whole {
		if r >= '0' && r <= '9' {
			b, group = append(b, byte(r)), group+1
			continue
		}
		switch r {
		case '\u00A0', '\u202F', '\u2009':
			r = ' '
		case ',', '.', ' ', '\'', '’':
		default:
			return b, false
		}
		isFirst := separator == 0 && group >= 1 && group <= 3 && whole[0] != '0'
		if !isFirst && (r != separator || group != 3 && (group != 2 || r != ',')) {
			return b, false
		}
		separator, group = r, 0
	}
	return b, separator == 0 || group == 3
}
