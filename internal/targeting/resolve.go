package targeting

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/sheet"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// Given is what the command line adds to a Plan. Any part may be empty.
type Given struct {
	Campaigns  *Plan      // of --campaigns
	Households []*Profile // of a YAML file
	Columns    []string   // of a spreadsheet
	// BuiltIn is the built-in households, if they are watching.
	BuiltIn []*Profile
}

// Resolve settles the attributes and their kinds, checks every rule against them,
// and gives the households' values those kinds. Ads names all that the source
// has, or is nil if only its streams can tell.
func (p *Plan) Resolve(given Given, ads []string) error {
	if more := given.Campaigns; more != nil {
		p.declared, p.rules = append(more.declared, p.declared...), append(p.rules, more.rules...)
		p.Pushed, p.Control = more.Campaigns, append(p.Control, more.Control...)
		if len(more.Viewer) > 0 {
			p.Viewer = more.Viewer
		}
	}
	if err := p.checkPushed(); err != nil {
		return err
	}
	p.gather(given)
	if err := p.compile(given.Columns); err != nil {
		return err
	}
	for _, h := range slices.Concat(p.Households, given.Households) {
		if err := p.convert(h.attributes, h.Attributes); err != nil {
			return err
		}
	}
	for _, m := range p.Control {
		m.Attributes = map[string]decision.Value{}
		if err := p.convert(m.attributes, m.Attributes); err != nil {
			return err
		}
	}
	if ads == nil {
		return nil
	}
	return p.checkNames(addressable(ads))
}

// addressable returns a source's ads without the default. Nil stays nil.
func addressable(ads []string) []string {
	return slices.DeleteFunc(slices.Clone(ads), func(ad string) bool { return ad == decision.Default })
}

// gather makes the Schema. The source's own word settles a kind; what comes
// from another file takes its kind from the rules, and is blamed if it does not fit.
func (p *Plan) gather(given Given) {
	p.Schema = decision.NewSchema(p.declared...)
	open := func(name string) {
		switch {
		case !attributeName.MatchString(name):
		case isCode(name):
			p.Schema.Add(decision.Attribute{Name: name, Kind: decision.Texts})
		default:
			p.Schema.Add(decision.Attribute{Name: name, Kind: decision.Open})
		}
	}
	p.learn(p.Households)
	// A source that names no attribute has those of the built-in households, with
	// their kinds unless its households come from elsewhere.
	silent, elsewhere := len(p.declared)+len(p.Households) == 0, len(given.Households)+len(given.Columns) > 0
	if silent && !elsewhere {
		p.learn(BuiltIn())
	}
	others := slices.Concat(given.Households, given.BuiltIn)
	if silent {
		others = append(others, BuiltIn()...)
	} else if len(p.Households) == 0 {
		others = given.Households // the built-in ones only stand in
	}
	for _, h := range others {
		for _, a := range h.attributes {
			open(a.Key)
		}
	}
	for _, name := range given.Columns {
		open(name)
	}
}

// learn adds some households' attributes, each with the kind of its first value,
// or as text if any has a leading zero.
func (p *Plan) learn(households []*Profile) {
	for _, h := range households {
		for _, a := range h.attributes {
			if code.MatchString(a.Verbatim()) {
				p.Schema.Add(decision.Attribute{Name: a.Key, Kind: decision.Texts})
			}
		}
	}
	for _, h := range households {
		for _, a := range h.attributes {
			p.Schema.Add(decision.Attribute{Name: a.Key, Kind: h.Attributes[a.Key].Kind()})
		}
	}
}

// compile checks the rules. One may spell a spreadsheet's column as its title does.
func (p *Plan) compile(columns []string) error {
	p.readers = map[string]yamlfile.Pos{}
	for i := 0; i < len(p.rules); i++ {
		n := p.rules[i]
		text, _ := n.Text() // it has been read once
		rule, err := p.Schema.Compile(text)
		mistake, _ := errors.AsType[*decision.RuleError](err)
		switch {
		case err == nil:
			for _, name := range rule.Attributes() {
				p.readers[name] = cmp.Or(p.readers[name], n.Pos)
			}
		case mistake.Attribute == "":
			return n.At(mistake.Offset).Errorf("%w", err)
		case slices.Contains(columns, sheet.Normalise(mistake.Attribute)):
			p.Schema.Add(decision.Attribute{Name: mistake.Attribute})
			i-- // try the rule again
		default:
			return n.At(mistake.Offset).Errorf(`%w (a new one goes under "attributes:")`, err)
		}
	}
	return nil
}

func (p *Plan) convert(attributes []yamlfile.Node, into map[string]decision.Value) (err error) {
	known := p.Schema.Attributes()
	for _, a := range attributes {
		i := p.Schema.Index(a.Key)
		if i < 0 {
			return a.Pos.Errorf("%w", typed.Unknown("attribute", a.Key, p.names()))
		}
		if into[a.Key], err = valueOf(a, known[i].Kind); err != nil {
			return p.Blame(a.Key, err)
		}
	}
	return nil
}

func (p *Plan) names() (names []string) {
	for _, a := range p.Schema.Attributes() {
		names = append(names, a.Name)
	}
	return slices.Sorted(slices.Values(names))
}

// Blame adds to a complaint about an attribute's value the rule that reads it, if any.
func (p *Plan) Blame(attribute string, err error) error {
	if at, read := p.readers[attribute]; read {
		kind := p.Schema.Attributes()[p.Schema.Index(attribute)].Kind
		return fmt.Errorf("%w (the rule at %v reads it as %v)", err, at, kind)
	}
	return err
}

// Describe lists a household's attributes, as "children=2 pets=[]".
func Describe(h decision.Household) (text string) {
	for _, name := range slices.Sorted(maps.Keys(h.Attributes)) {
		text += fmt.Sprintf(" %s=%v", name, h.Attributes[name])
	}
	return text[min(1, len(text)):]
}
