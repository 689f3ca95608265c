package yamlfile

import (
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	"golang.org/x/text/unicode/norm"

	"github.com/stb-sim/stb-sim/internal/typed"
)

const (
	// maxDepth is three times the depth of a scenario.
	maxDepth = 32
	// maxNodes counts what aliases repeat, so a small file cannot become a huge one.
	maxNodes = 500_000
	// maxKeys bounds one mapping, which the parser reads in quadratic time.
	maxKeys = 1000
)

// Parse reads the one document in data. Name is for messages.
func Parse(name string, data []byte) (Node, error) {
	text, err := decode(name, data)
	if err != nil {
		return Node{}, err
	}
	b := builder{name: name, anchors: map[string]anchor{}}
	tokens := lexer.Tokenize(text)
	if err := b.checkShape(tokens); err != nil {
		return Node{}, err
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		return Node{}, b.syntaxError(err, text)
	}
	var root *Node
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if root != nil {
			return Node{}, b.pos(doc.Body.GetToken()).Errorf("a second document begins here; the file may hold only one")
		}
		n, err := b.build(doc.Body, "")
		if err != nil {
			return Node{}, err
		}
		root = &n
	}
	if root == nil {
		return Node{}, Pos{File: name}.Errorf("the file is empty")
	}
	return *root, nil
}

type builder struct {
	name    string
	anchors map[string]anchor
	nodes   int
}

type anchor struct {
	node Node
	size int
}

func (b *builder) pos(t *token.Token) Pos {
	if t == nil || t.Position == nil {
		return Pos{File: b.name}
	}
	return Pos{b.name, t.Position.Line, t.Position.Column}
}

// checkShape refuses, before parsing, what would take the parser too long.
func (b *builder) checkShape(tokens token.Tokens) error {
	type block struct{ column, keys int }
	var blocks []block
	brackets := 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType, token.MappingValueType:
			if brackets > 0 {
				break
			}
			column := t.Position.Column
			if t.Type == token.MappingValueType && t.Prev != nil {
				column = t.Prev.Position.Column
			}
			for len(blocks) > 0 && blocks[len(blocks)-1].column > column {
				blocks = blocks[:len(blocks)-1]
			}
			if len(blocks) == 0 || blocks[len(blocks)-1].column < column {
				blocks = append(blocks, block{column: column})
			}
			if top := &blocks[len(blocks)-1]; t.Type == token.MappingValueType {
				if top.keys++; top.keys > maxKeys {
					return b.pos(t).Errorf("more than %d keys stand together here", maxKeys)
				}
			}
		default:
		}
		if brackets+len(blocks) > maxDepth {
			return b.pos(t).Errorf("values are nested more than %d deep", maxDepth)
		}
	}
	return nil
}

func (b *builder) syntaxError(err error, text string) error {
	var e yaml.Error
	if !errors.As(err, &e) {
		return Pos{File: b.name}.Errorf("%w", err)
	}
	at, hint := b.pos(e.GetToken()), ""
	if lines := strings.Split(text, "\n"); at.Line >= 1 && at.Line <= len(lines) {
		switch line := lines[at.Line-1]; {
		case strings.HasPrefix(strings.TrimLeft(line, " "), "\t"):
			return at.Errorf("this line begins with a tab; indent with spaces")
		case strings.ContainsAny(line, `"'!`), strings.Count(line, ": ") > 1:
			hint = "; put 'single quotes' round a whole value that holds a quotation mark or a colon"
		case strings.Contains(e.GetMessage(), "context"), strings.Contains(e.GetMessage(), "non-map"):
			hint = "; check that this line lines up with the keys it belongs with"
		}
	}
	return at.Errorf("%.200s%s", e.GetMessage(), hint)
}

func (b *builder) build(from ast.Node, key string) (Node, error) {
	if from == nil {
		return Node{Pos: Pos{File: b.name}, Key: key}, nil
	}
	n := Node{Pos: b.pos(from.GetToken()), Key: key}
	if b.nodes++; b.nodes > maxNodes {
		return n, n.Pos.Errorf("the file holds more than %d values, counting those that aliases repeat", maxNodes)
	}
	switch from := from.(type) {
	case *ast.NullNode:
	case *ast.MappingNode:
		return b.mapping(n, from.Values)
	case *ast.MappingValueNode:
		return b.mapping(n, []*ast.MappingValueNode{from})
	case *ast.SequenceNode:
		n.kind = list
		for _, item := range from.Values {
			child, err := b.build(item, key)
			if err != nil {
				return n, err
			}
			n.children = append(n.children, child)
		}
	case *ast.AnchorNode:
		before := b.nodes
		value, err := b.build(from.Value, key)
		b.anchors[from.Name.GetToken().Value] = anchor{value, b.nodes - before}
		return value, err
	case *ast.AliasNode:
		name := from.Value.GetToken().Value
		a, ok := b.anchors[name]
		if !ok {
			return n, n.Errorf("no anchor named %s comes before this alias", typed.Quote(name))
		}
		b.nodes += a.size
		a.node.Key = key
		return a.node, nil
	case *ast.TagNode:
		return n, n.Errorf("tags are not used here; put 'single quotes' round a value that begins with !")
	case *ast.LiteralNode:
		n.kind, n.text, n.Quoted, n.folded = scalar, strings.TrimSpace(from.Value.Value), true, true
	default:
		t := from.GetToken()
		n.kind, n.text, n.Quoted = scalar, t.Value, t.Type == token.SingleQuoteType || t.Type == token.DoubleQuoteType
		n.folded = !strings.Contains(t.Origin, t.Value)
	}
	return n, nil
}

func (b *builder) mapping(n Node, entries []*ast.MappingValueNode) (Node, error) {
	n.kind = mapping
	if len(entries) > maxKeys {
		return n, n.Pos.Errorf("more than %d keys stand together here", maxKeys)
	}
	var merged []Node
	for i, entry := range entries {
		key := entry.Key.GetToken()
		if i == 0 {
			n.Pos = b.pos(key)
		}
		child, err := b.build(entry.Value, norm.NFC.String(key.Value))
		if err != nil {
			return n, err
		}
		if child.keyPos = b.pos(key); child.kind == empty {
			child.Pos = child.keyPos
		}
		if !entry.Key.IsMergeKey() {
			n.children = append(n.children, child)
		} else if err := child.Entries(func(c Node) error { merged = append(merged, c); return nil }); err != nil {
			return n, err
		}
	}
	for _, child := range merged {
		if !n.Has(child.Key) {
			n.children = append(n.children, child)
		}
	}
	return n, nil
}
