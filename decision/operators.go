package decision

import (
	"cmp"
	"math"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// maxPattern bounds the instructions of a regular expression, each of which may
// cost a step for every character that it is matched against.
const maxPattern = 200

// strict1 and strict2 make terms that are unknown if an operand is.
func strict1(a term, op func(Value) Value) term {
	return func(f facts) Value {
		if x := a(f); x.known() {
			return op(x)
		}
		return Value{}
	}
}

func strict2(a, b term, op func(x, y Value) Value) term {
	return func(f facts) Value {
		if x, y := a(f), b(f); x.known() && y.known() {
			return op(x, y)
		}
		return Value{}
	}
}

// decided is "or" for true and "and" for false: one operand with that value
// settles it, even if the other is unknown.
func decided(by bool, a, b term) term {
	settled := Flag(by)
	return func(f facts) Value {
		x := a(f)
		if x == settled {
			return x
		}
		if y := b(f); y == settled || x.known() {
			return y
		}
		return Value{}
	}
}

// finite makes the result of dividing by zero unknown.
func finite(n float64) Value {
	if math.IsNaN(n) || math.IsInf(n, 0) {
		return Value{}
	}
	return Number(n)
}

func (c *compiler) unary(n *ast.UnaryNode) (term, Kind) {
	switch n.Operator {
	case "-":
		return strict1(c.expect(n.Node, Numbers), func(x Value) Value { return Number(-x.number) }), Numbers
	case "+":
		return c.expect(n.Node, Numbers), Numbers
	}
	return strict1(c.expect(n.Node, Flags), func(x Value) Value { return Flag(!x.yes()) }), Flags
}

var (
	arithmetic = map[string]func(x, y float64) float64{
		"+": func(x, y float64) float64 { return x + y }, "-": func(x, y float64) float64 { return x - y },
		"*": func(x, y float64) float64 { return x * y }, "/": func(x, y float64) float64 { return x / y },
		"%": math.Mod, "min": math.Min, "max": math.Max,
	}
	// orders says whether each comparison holds when its left side is less, equal and greater.
	orders = map[string][3]bool{
		"<": {true, false, false}, "<=": {true, true, false}, "==": {false, true, false},
		">": {false, false, true}, ">=": {false, true, true}, "!=": {true, false, true},
	}
	searches = map[string]func(s, part string) bool{"contains": strings.Contains, "startsWith": strings.HasPrefix, "endsWith": strings.HasSuffix}
)

func (c *compiler) binary(n *ast.BinaryNode) (term, Kind) {
	if _, ok := orders[n.Operator]; ok {
		return c.compare(n.Operator, n.Left, n.Right), Flags
	}
	if op := arithmetic[n.Operator]; op != nil {
		return c.calculate(op, n.Left, n.Right), Numbers
	}
	if search := searches[n.Operator]; search != nil {
		return strict2(c.expect(n.Left, Texts), c.expect(n.Right, Texts), func(x, y Value) Value { return Flag(search(x.text, y.text)) }), Flags
	}
	switch n.Operator {
	case "and", "&&", "or", "||":
		return decided(n.Operator == "or" || n.Operator == "||", c.expect(n.Left, Flags), c.expect(n.Right, Flags)), Flags
	case "in":
		return c.member(n), Flags
	case "matches":
		return c.match(n)
	case "..":
		return c.fail(mistake(n, "a rule cannot use a range; write x >= 1 and x <= 9"))
	}
	return c.fail(mistake(n, "a rule cannot use %s", n.Operator))
}

func (c *compiler) calculate(op func(x, y float64) float64, left, right ast.Node) term {
	return strict2(c.expect(left, Numbers), c.expect(right, Numbers), func(x, y Value) Value { return finite(op(x.number, y.number)) })
}

// compare takes the kind of both sides from the one that says most about it.
func (c *compiler) compare(operator string, left, right ast.Node) term {
	holds := orders[operator]
	// A quoted text may be a date, and an Open attribute anything, so the other side is compiled first.
	if _, literal := left.(*ast.StringNode); !c.isOpen(right) && (literal || c.isOpen(left)) {
		left, right = right, left
		holds[0], holds[2] = holds[2], holds[0]
	}
	// If neither side has a kind, the operator suggests one.
	ordered, hint := holds[0] != holds[2], Texts
	switch text, literal := left.(*ast.StringNode); {
	case ordered && !literal:
		hint = Numbers
	case ordered && isDate(text.Value):
		hint = Dates
	}
	a, kind := c.compile(left, hint)
	if kind == Lists {
		c.fail(mistake(left, `%.60v is a list; ask whether something is "in" it`, left))
	} else if kind == Flags && ordered {
		c.fail(mistake(left, "%.60v is a flag, which has no order", left))
	}
	b := c.expect(right, kind)
	if text, ok := right.(*ast.StringNode); ok {
		if i := fieldOf(left); i >= 0 && fields[i].choices != nil && !slices.Contains(fields[i].choices, text.Value) {
			c.fail(mistake(right, "%v", typed.Unknown(fields[i].name, text.Value, fields[i].choices)))
		}
	}
	if kind == Texts {
		return strict2(a, b, func(x, y Value) Value { return Flag(holds[1+strings.Compare(x.text, y.text)]) })
	}
	return strict2(a, b, func(x, y Value) Value { return Flag(holds[1+cmp.Compare(x.number, y.number)]) })
}

func isDate(text string) bool {
	_, _, err := typed.Date(text)
	return err == nil && strings.Count(text, "-") == 2
}

// member is "in": a list that is written out, or one of the household's.
func (c *compiler) member(n *ast.BinaryNode) term {
	items, written := n.Right.(*ast.ArrayNode)
	if !written {
		list := c.expect(n.Right, Lists) // first, since a range is the likelier mistake
		return strict2(c.expect(n.Left, Texts), list, func(x, y Value) Value { return Flag(y.has(x.text)) })
	}
	if len(items.Nodes) == 0 {
		t, _ := c.fail(mistake(items, "the list is empty"))
		return t
	}
	// Its left side is compiled for each item, so it may not hold such a list itself.
	if strings.Contains(n.Left.String(), " in [") {
		t, _ := c.fail(mistake(n, `one "in" cannot be asked of another`))
		return t
	}
	either := c.compare("==", n.Left, items.Nodes[0])
	for _, item := range items.Nodes[1:] {
		either = decided(true, either, c.compare("==", n.Left, item))
	}
	return either
}

func (c *compiler) match(n *ast.BinaryNode) (term, Kind) {
	pattern, ok := n.Right.(*ast.StringNode)
	if !ok {
		return c.fail(mistake(n.Right, `"matches" needs a pattern in quotes`))
	}
	parsed, err := syntax.Parse(pattern.Value, syntax.Perl)
	if err != nil {
		return c.fail(mistake(pattern, "%v", err))
	}
	if program, err := syntax.Compile(parsed.Simplify()); err != nil || len(program.Inst) > maxPattern {
		return c.fail(mistake(pattern, "the pattern takes more than %d steps; simplify it", maxPattern))
	}
	compiled := regexp.MustCompile(pattern.Value) // it has just been parsed
	return strict1(c.expect(n.Left, Texts), func(x Value) Value { return Flag(compiled.MatchString(x.text)) }), Flags
}

// arities gives the functions that a rule may call.
var arities = map[string]int{"known": 1, "len": 1, "lower": 1, "upper": 1, "abs": 1, "min": 2, "max": 2}

func (c *compiler) call(n ast.Node, name string, args []ast.Node) (term, Kind) {
	switch arity := arities[name]; {
	case arity == 0:
		return c.fail(mistake(n, "a rule cannot call %.40s; it can call abs, known, len, lower, max, min and upper", name))
	case len(args) != arity:
		return c.fail(mistake(n, "%s takes %d in its brackets, not %d", name, arity, len(args)))
	}
	switch name {
	case "known":
		t, _ := c.compile(args[0], Open)
		return func(f facts) Value { return Flag(t(f).known()) }, Flags
	case "len":
		t, kind := c.compile(args[0], Lists)
		if kind == Texts {
			return strict1(t, func(x Value) Value { return Number(float64(utf8.RuneCountInString(x.text))) }), Numbers
		} else if kind != Lists && c.err == nil {
			return c.fail(mistake(args[0], "%.60v is %s, which has no length", args[0], articles[kind]))
		}
		return strict1(t, func(x Value) Value { return Number(x.number) }), Numbers
	case "lower", "upper":
		change := map[string]func(string) string{"lower": strings.ToLower, "upper": strings.ToUpper}[name]
		return strict1(c.expect(args[0], Texts), func(x Value) Value { return Text(change(x.text)) }), Texts
	case "abs":
		return strict1(c.expect(args[0], Numbers), func(x Value) Value { return Number(math.Abs(x.number)) }), Numbers
	}
	return c.calculate(arithmetic[name], args[0], args[1]), Numbers
}
