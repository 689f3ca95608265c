package acceptance

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"
)

const module = "github.com/stb-sim/stb-sim/"

// promised are the packages that other modules may rely on.
var promised = []string{"assets", "clock", "decision", "demux", "engine", "event", "player", "tuner"}

func TestEveryTypeOfTheAPICanBeNamed(t *testing.T) {
	t.Parallel()
	list := []string{"list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}
	for _, name := range promised {
		list = append(list, module+name)
	}
	compiled := map[string]string{}
	for line := range strings.Lines(goCommand(t, list...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	var exported []types.Object
	w := typeWalk{t: t, aliased: map[types.Type]bool{}, seen: map[types.Type]bool{}}
	for _, name := range promised {
		scope := must(packages.Import(module + name)).Scope()
		for _, name := range scope.Names() {
			if o := scope.Lookup(name); o.Exported() {
				if exported = append(exported, o); isAlias(o) {
					w.aliased[types.Unalias(o.Type())] = true
				}
			}
		}
	}
	for _, o := range exported {
		w.visit(o.Pkg().Name()+"."+o.Name(), o.Type())
	}
}

func isAlias(o types.Object) bool {
	name, ok := o.(*types.TypeName)
	return ok && name.IsAlias()
}

// A typeWalk follows exported fields, methods and signatures to every type that a caller can meet.
type typeWalk struct {
	t             *testing.T
	aliased, seen map[types.Type]bool
}

func (w typeWalk) visit(path string, t types.Type) {
	if t = types.Unalias(t); w.seen[t] {
		return
	}
	w.seen[t] = true
	member := func(o types.Object) {
		if o.Exported() {
			w.visit(path+"."+o.Name(), o.Type())
		}
	}
	switch t := t.(type) {
	case *types.Named:
		from := t.Obj().Pkg()
		if from == nil || !strings.HasPrefix(from.Path(), module) {
			return
		}
		if !w.aliased[t] && (!t.Obj().Exported() || strings.Contains(from.Path(), "/internal/")) {
			w.t.Errorf("%s has a %v, which another module cannot name", path, t)
			return
		}
		for m := range t.Methods() {
			member(m)
		}
		w.visit(path, t.Underlying())
	case *types.Struct:
		for f := range t.Fields() {
			member(f)
		}
	case *types.Interface:
		for m := range t.Methods() {
			member(m)
		}
	case *types.Signature:
		w.visit(path, t.Params())
		w.visit(path, t.Results())
	case *types.Tuple:
		for v := range t.Variables() {
			w.visit(path, v.Type())
		}
	case *types.Map:
		w.visit(path, t.Key())
		w.visit(path, t.Elem())
	case interface{ Elem() types.Type }:
		w.visit(path, t.Elem())
	}
}
