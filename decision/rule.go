package decision

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// maxRule bounds a rule, in bytes. Rules arrive in streams, and with no loops,
// variables or ranges in the language their cost is bounded by their length.
const maxRule = 1000

// A Rule is a condition on a household and an Avail. Its syntax is that of the
// expr language. Its logic has three values, as SQL's has: whatever depends on
// a missing value is unknown, and only a rule that is true matches.
type Rule struct {
	text  string
	value term
	uses  []use
}

// A term is a compiled part of a rule.
type term func(facts) Value

// A use is an attribute that a rule reads.
type use struct {
	name  string
	value term
}

// A RuleError is a mistake in a rule.
type RuleError struct {
	Offset int // in characters, from 0
	Cause  string
	// Attribute is set if the mistake is that no attribute has that name.
	Attribute string
}

func (e *RuleError) Error() string { return fmt.Sprintf("%s, at character %d", e.Cause, e.Offset+1) }

func mistake(at ast.Node, format string, args ...any) *RuleError {
	return &RuleError{Offset: at.Location().From, Cause: fmt.Sprintf(format, args...)}
}

// Compile checks a rule against the attributes, and settles the kinds of any
// that were Open. Its error is a *RuleError.
func (s *Schema) Compile(text string) (*Rule, error) {
	if len(text) > maxRule {
		return nil, &RuleError{Cause: fmt.Sprintf("the rule is %d bytes long; the limit is %d", len(text), maxRule)}
	}
	tree, err := parser.Parse(text)
	if syntax, ok := errors.AsType[*file.Error](err); ok {
		return nil, &RuleError{Offset: syntax.From, Cause: syntax.Message + syntaxHint(text)}
	} else if err != nil {
		return nil, &RuleError{Cause: err.Error()}
	}
	c := compiler{schema: s, rule: &Rule{text: text}}
	if c.rule.value = c.expect(tree.Node, Flags); c.err != nil {
		return nil, c.err
	}
	return c.rule, nil
}

var shouted = regexp.MustCompile(`\b(AND|OR|NOT|IN)\b`)

func syntaxHint(text string) string {
	switch {
	case shouted.MatchString(text):
		return "; write and, or, not and in in lower case"
	case strings.Contains(strings.NewReplacer("==", "", "!=", "", "<=", "", ">=", "").Replace(text), "="):
		return "; write == to compare"
	}
	return ""
}

// Attributes returns the names of those that the rule reads.
func (r *Rule) Attributes() (names []string) {
	for _, u := range r.uses {
		names = append(names, u.name)
	}
	return names
}

// explain gives the values that the rule read.
func (r *Rule) explain(f facts) string {
	var parts []string
	for _, u := range r.uses {
		if v := u.value(f); v.known() {
			parts = append(parts, fmt.Sprintf("%s is %v", u.name, v))
		} else {
			parts = append(parts, u.name+" has no value")
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

// A compiler keeps its first mistake, and goes on with terms that are unknown.
type compiler struct {
	schema *Schema
	rule   *Rule
	err    *RuleError
}

func constant(v Value) term { return func(facts) Value { return v } }

func (c *compiler) fail(err *RuleError) (term, Kind) {
	if c.err == nil {
		c.err = err
	}
	return constant(Value{}), Open
}

var articles = []string{Numbers: "a number", Texts: "text", Flags: "a flag", Lists: "a list", Dates: "a date"}

// expect compiles a node that must be of one kind.
func (c *compiler) expect(n ast.Node, want Kind) term {
	t, kind := c.compile(n, want)
	if kind != want && c.err == nil {
		c.fail(mistake(n, "%.60v is %s, where %s is needed", n, articles[kind], articles[want]))
		if kind == Lists {
			c.err.Cause += fmt.Sprintf(`; write "x" in %.60v`, n)
		}
	}
	return t
}

// compile returns a node's term and kind. The hint is the kind for a node that
// has none of its own.
func (c *compiler) compile(node ast.Node, hint Kind) (term, Kind) {
	switch n := node.(type) {
	case *ast.BoolNode:
		return constant(Flag(n.Value)), Flags
	case *ast.IntegerNode:
		return constant(Number(float64(n.Value))), Numbers
	case *ast.FloatNode:
		return constant(Number(n.Value)), Numbers
	case *ast.StringNode:
		if hint == Dates {
			return c.date(n)
		}
		return constant(Text(n.Value)), Texts
	case *ast.IdentifierNode:
		return c.attribute(n, hint)
	case *ast.MemberNode:
		return c.field(n)
	case *ast.UnaryNode:
		return c.unary(n)
	case *ast.BinaryNode:
		return c.binary(n)
	case *ast.BuiltinNode:
		return c.call(n, n.Name, n.Arguments)
	case *ast.CallNode:
		return c.call(n, n.Callee.String(), n.Arguments)
	case *ast.VariableDeclaratorNode:
		return c.fail(mistake(n, "a rule cannot declare variables"))
	case *ast.NilNode:
		return c.fail(mistake(n, "a rule has no nil; write known(x) to ask whether x has a value"))
	case *ast.ArrayNode:
		return c.fail(mistake(n, `a list can only follow "in"; write len(x) == 0 for an empty one`))
	}
	return c.fail(mistake(node, "a rule cannot use %.60v", node))
}

func (c *compiler) date(n *ast.StringNode) (term, Kind) {
	t, _, err := typed.Date(n.Value)
	if err != nil {
		return c.fail(mistake(n, "%v", err))
	}
	return constant(Date(TimeOf(t))), Dates
}

func (c *compiler) use(name string, t term) term {
	if !slices.ContainsFunc(c.rule.uses, func(u use) bool { return u.name == name }) {
		c.rule.uses = append(c.rule.uses, use{name, t})
	}
	return t
}

// isOpen reports whether a node is an attribute that has no kind yet.
func (c *compiler) isOpen(n ast.Node) bool {
	name, ok := n.(*ast.IdentifierNode)
	return ok && c.schema.Index(name.Value) >= 0 && c.schema.attributes[c.schema.Index(name.Value)].Kind == Open
}

func (c *compiler) attribute(n *ast.IdentifierNode, hint Kind) (term, Kind) {
	i := c.schema.Index(n.Value)
	if i < 0 {
		var names []string
		for _, a := range c.schema.attributes {
			names = append(names, a.Name)
		}
		if slices.ContainsFunc(fields[:], func(f field) bool { return f.name == n.Value }) {
			return c.fail(mistake(n, "unknown attribute %q; did you mean avail.%[1]s?", n.Value))
		}
		err := mistake(n, "%v", typed.Unknown("attribute", n.Value, slices.Sorted(slices.Values(names))))
		err.Attribute = n.Value
		return c.fail(err)
	}
	if c.err == nil {
		c.schema.Add(Attribute{n.Value, hint})
		c.schema.read[n.Value] = true
	}
	kind := c.schema.attributes[i].Kind
	return c.use(n.Value, func(f facts) Value {
		if i < len(f.household) && (f.household[i].kind == kind || kind == Open) {
			return f.household[i]
		}
		return Value{}
	}), kind
}

// fieldOf returns the index of the Avail's field that a node names, or -1.
func fieldOf(n ast.Node) int {
	return slices.IndexFunc(fields[:], func(f field) bool { return n.String() == "avail."+f.name })
}

func (c *compiler) field(n *ast.MemberNode) (term, Kind) {
	i := fieldOf(n)
	if i < 0 {
		var names []string
		for _, f := range fields {
			names = append(names, "avail."+f.name)
		}
		return c.fail(mistake(n.Node, "%v", typed.Unknown("attribute", n.String(), names)))
	}
	return c.use(n.String(), func(f facts) Value { return f.avail[i] }), fields[i].kind
}
