// Package junit writes results in the XML that CI servers read.
package junit

import (
	"encoding/xml"
	"io"
	"strings"
)

// A Suite is a group of cases.
type Suite struct {
	Name  string `xml:"name,attr"`
	Cases []Case `xml:"testcase"`
}

// A Case passes unless it has a Failure or was Skipped.
type Case struct {
	Class   string `xml:"classname,attr"`
	Name    string `xml:"name,attr"`
	Failure *Note  `xml:"failure"`
	Skipped *Note  `xml:"skipped"`
	Output  string `xml:"system-out,omitempty"`
}

// Faults returns the Failure of a case that has some faults, a line each, or nil for none.
func Faults(faults []string) *Note {
	if len(faults) == 0 {
		return nil
	}
	return &Note{Message: faults[0], Detail: strings.Join(faults, "\n")}
}

// A Note is a line of summary, and any detail.
type Note struct {
	Message string `xml:"message,attr"`
	Detail  string `xml:",chardata"`
}

type counts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Skipped  int `xml:"skipped,attr"`
}

func (n *counts) add(c Case) {
	if n.Tests++; c.Failure != nil {
		n.Failures++
	} else if c.Skipped != nil {
		n.Skipped++
	}
}

// Write writes one document.
func Write(w io.Writer, name string, suites []Suite) error {
	type counted struct {
		Suite
		counts
	}
	document := struct {
		XMLName xml.Name `xml:"testsuites"`
		Name    string   `xml:"name,attr"`
		counts
		Suites []counted `xml:"testsuite"`
	}{Name: name}
	for _, s := range suites {
		suite := counted{Suite: s}
		for _, c := range s.Cases {
			suite.add(c)
			document.add(c)
		}
		document.Suites = append(document.Suites, suite)
	}
	text, err := xml.MarshalIndent(document, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}
