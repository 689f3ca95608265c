package acceptance

import (
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

func TestImportsPointDownTheArchitecturesTables(t *testing.T) {
	t.Parallel()
	const module = "github.com/stb-sim/stb-sim/"
	rows := map[string]int{"acceptance": 0, "internal/schematest": 0}
	for i, line := range strings.Split(string(must(os.ReadFile("../docs/architecture.md"))), "\n") {
		if cells := strings.Split(line, "|"); len(cells) == 4 {
			for _, name := range regexp.MustCompile("`([a-z/-]+)`").FindAllStringSubmatch(cells[1], -1) {
				rows[name[1]] = i
			}
		}
	}
	row := func(pkg string) int {
		for _, name := range []string{strings.TrimPrefix(pkg, module), path.Dir(strings.TrimPrefix(pkg, module))} {
			if row, listed := rows[name]; listed {
				return row
			}
		}
		t.Fatalf("%s is not in the tables", pkg)
		return 0
	}
	for line := range strings.Lines(tool(t, "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "../...").stdout) {
		names := strings.Fields(line)
		for _, imported := range names[1:] {
			if strings.HasPrefix(imported, module) && row(imported) < row(names[0]) {
				t.Errorf("%s imports %s, which is above it", names[0], imported)
			}
		}
	}
}
