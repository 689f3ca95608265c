package decision

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"
)

// maxRule bounds a rule, in bytes. Rules arrive in streams, and with no loops,
// variables or ranges in the language their cost is bounded by their length.
const maxRule = 1000

// functions are the only ones that a rule may call.
var functions = []string{"len", "lower", "upper", "abs", "min", "max"}

// A Rule is a condition on a household's attributes, in the expr language.
type Rule struct {
	text       string
	attributes []string
}

// CompileRule checks and compiles a rule.
func CompileRule(text string) (*Rule, error) {
	if len(text) > maxRule {
		return nil, fmt.Errorf("the rule is %d bytes long; the limit is %d", len(text), maxRule)
	}
	tree, err := parser.Parse(text)
	if err != nil {
		return nil, plain(err)
	}
	var v vetting
	if ast.Walk(&tree.Node, &v); v.err != nil {
		return nil, v.err
	}
	r := &Rule{text, v.attributes}
	if _, err := r.compile(); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Rule) compile(options ...expr.Option) (*vm.Program, error) {
	// An attribute may be called "type" or "count", like one of expr's functions.
	options = append(options, expr.AsBool(), expr.DisableAllBuiltins())
	for _, name := range functions {
		options = append(options, expr.EnableBuiltin(name))
	}
	program, err := expr.Compile(r.text, options...)
	return program, plain(err)
}

var errNoAttribute = errors.New("has no attribute")

// Match reports whether h meets the rule. It is an error, and so never a
// match, if h lacks an attribute that the rule names or has one of the wrong type.
func (r *Rule) Match(h Household) (bool, error) {
	env := make(map[string]any, len(r.attributes))
	for _, name := range r.attributes {
		value := h.Attributes[name]
		if value == nil {
			return false, fmt.Errorf("%s %w %q", h.ID, errNoAttribute, name)
		}
		env[name] = value.operand()
	}
	program, err := r.compile(expr.Env(env))
	if err != nil {
		return false, err
	}
	result, err := expr.Run(program, env)
	return result == true, plain(err)
}

// vetting collects a rule's attributes and refuses what could run away.
type vetting struct {
	attributes []string
	err        error
}

func (v *vetting) Visit(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.IdentifierNode:
		v.attributes = append(v.attributes, n.Value)
	case *ast.BuiltinNode:
		if !slices.Contains(functions, n.Name) {
			v.err = fmt.Errorf("a rule cannot call %s; it can call %s", n.Name, strings.Join(functions, ", "))
		}
	case *ast.CallNode:
		v.err = fmt.Errorf("a rule cannot call %v; it can call %s", n.Callee, strings.Join(functions, ", "))
	case *ast.VariableDeclaratorNode:
		v.err = errors.New("a rule cannot declare variables")
	case *ast.BinaryNode:
		if n.Operator == ".." {
			v.err = errors.New("a rule cannot use a range; write x >= 1 and x <= 9")
		}
	}
}

// plain puts an error from expr on one line.
func plain(err error) error {
	var e *file.Error
	if errors.As(err, &e) {
		return fmt.Errorf("%s, at character %d", e.Message, e.Column+1)
	}
	return err
}
