// Package schematest holds files to the JSON Schemas in docs/schemas. Only tests use it.
package schematest

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"
)

// A Schema is that of one format.
type Schema struct{ *jsonschema.Schema }

// Load compiles a format's schema. Root is the path to the repository.
func Load(t testing.TB, root, format string) Schema {
	t.Helper()
	s, err := jsonschema.NewCompiler().Compile(filepath.Join(root, "docs", "schemas", format+".json"))
	if err != nil {
		t.Fatal(err)
	}
	return Schema{s}
}

// Check reports what is wrong with the text of a YAML or JSON file.
func (s Schema) Check(text string) error {
	data, err := yaml.YAMLToJSON([]byte(text))
	if err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err != nil {
		return err
	}
	return s.Validate(value)
}
