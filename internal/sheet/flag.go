package sheet

import (
	"strings"
	"unicode/utf8"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// flags includes what spreadsheets in other languages write for TRUE and FALSE.
var flags = spellings(map[bool]string{
	true: "true yes y t on 1 1.0 1,0 ja oui si sí sì sim " +
		"wahr vrai verdadero verdadeiro vero waar sant sand sann tosi prawda pravda igaz doğru истина",
	false: "false no n f off 0 0.0 0,0 nein nee nej nei non não " +
		"falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis yanlış ложь",
})

// spellings lists each word in its usual cases, so that looking it up copies nothing.
func spellings(words map[bool]string) map[string]bool {
	all := map[string]bool{}
	for value, list := range words {
		for word := range strings.FieldsSeq(list) {
			_, first := utf8.DecodeRuneInString(word)
			all[word], all[strings.ToUpper(word)], all[strings.ToUpper(word[:first])+word[first:]] = value, value, value
		}
	}
	return all
}

// Flag reads true or false, yes or no, and their like, in any case.
func (s *Sheet) Flag(r Row, column int) (value, known bool, err error) {
	switch r.Cells[column] {
	case "true", "TRUE", "yes", "1":
		return true, true, nil
	case "false", "FALSE", "no", "0":
		return false, true, nil
	}
	text, known := s.value(r, column)
	if !known {
		return false, false, nil
	}
	if value, known = flags[text]; !known {
		value, known = flags[strings.ToUpper(text)]
	}
	if !known {
		return false, false, s.Errorf(r, column, "%s is neither yes nor no", typed.Quote(text))
	}
	return value, true, nil
}
