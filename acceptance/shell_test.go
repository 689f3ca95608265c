package acceptance

import (
	"reflect"
	"regexp"
	"strings"
	"testing"
)

// A stage is one command of a pipeline. The docs' lines are parsed and never given
// to a shell, so that nothing runs but what the test has chosen to.
type stage struct {
	words   []string
	in, out string // redirections
	appends bool
	// expands is set if a shell would first put something in place of a word.
	expands bool
}

var (
	shellToken  = regexp.MustCompile(`#.*|2>&1|2?>>?|&&|\|\||[|&;<]|(?:'[^']*'|"[^"]*"|[^\s|&;<>'"])+`)
	quotedPart  = regexp.MustCompile(`'[^']*'|"[^"]*"`)
	singleQuote = regexp.MustCompile(`'[^']*'`)
	assignment  = regexp.MustCompile(`^\w+=`)
)

// parseShell returns the pipelines of a line, and its comment.
func parseShell(line string) (pipelines [][]stage, comment string) {
	var (
		stages   []stage
		s        stage
		redirect string
	)
	for _, token := range append(shellToken.FindAllString(line, -1), ";") {
		word := quotedPart.ReplaceAllStringFunc(token, func(q string) string { return q[1 : len(q)-1] })
		switch {
		case token[0] == '#':
			comment = token
		case token == "2>&1":
		case strings.ContainsAny(token[:1], "<>") || strings.HasPrefix(token, "2>"):
			redirect = token
		case strings.ContainsAny(token[:1], "|&;"):
			if len(s.words) > 0 {
				stages = append(stages, s)
			}
			if s = (stage{}); token != "|" && len(stages) > 0 {
				pipelines, stages = append(pipelines, stages), nil
			}
		default:
			s.expands = s.expands || strings.ContainsAny(singleQuote.ReplaceAllString(token, ""), "$`*~")
			switch {
			case redirect == "<":
				s.in = word
			case strings.HasPrefix(redirect, ">"):
				s.out, s.appends = word, redirect == ">>"
			case redirect != "":
			case len(s.words) == 0 && assignment.MatchString(token):
				s.expands = true
			default:
				s.words = append(s.words, word)
			}
			redirect = ""
		}
	}
	return pipelines, comment
}

func TestTheDocsShellIsParsed(t *testing.T) {
	t.Parallel()
	got, comment := parseShell(`a 'b | $c' x.csv#id < in | d --e="f g" >> out 2>&1 && K=v h & # exits 1`)
	want := [][]stage{
		{{words: []string{"a", "b | $c", "x.csv#id"}, in: "in"}, {words: []string{"d", "--e=f g"}, out: "out", appends: true}},
		{{words: []string{"h"}, expands: true}},
	}
	if !reflect.DeepEqual(got, want) || comment != "# exits 1" {
		t.Errorf("%+v and %q, want %+v", got, comment, want)
	}
}
