package schematest

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/scenario"
)

const (
	// strange is like no key, so a reader that refuses it lists those that it knows.
	strange = "zzzzzzzzzzzzzzzz"
	// item is the step of a path that goes into a list.
	item = "[]"
)

// needed are the keys without which a reader does not go deeper, by format and path.
var needed = map[string]map[string]any{
	"plant":              {"multiplexes": []any{}, "channels": []any{}},
	"switches":           {"captures": []any{"a.ts"}},
	"switches breaks []": {"level": 1, "primary": 1, "at": "1s", "ads": []any{}},
}

// TestSchemasHaveTheReadersKeys asks each reader which keys it knows, at every place in its schema.
func TestSchemasHaveTheReadersKeys(t *testing.T) {
	for _, format := range []string{"scenario", "plant", "device", "households", "campaigns", "switches"} {
		compareKeys(t, []string{format}, Load(t, root, format).Schema)
	}
}

func compareKeys(t *testing.T, path []string, s *jsonschema.Schema) {
	known, described := readersKeys(t, path), []string(nil)
	for _, form := range forms(s) {
		if form.Items2020 != nil {
			compareKeys(t, append(slices.Clone(path), item), form.Items2020)
		}
		if form.Properties != nil && form.AdditionalProperties != false {
			t.Errorf("%v: the schema is open to unknown keys", path)
		}
		keys := slices.Sorted(maps.Keys(form.Properties))
		if slices.Equal(path, []string{"scenario"}) && !slices.Contains(known, "tour") {
			keys = slices.DeleteFunc(keys, func(key string) bool { return key == "tour" })
		}
		for _, key := range keys {
			if !slices.ContainsFunc(forms(form.Properties[key]), func(f *jsonschema.Schema) bool { return f.Description != "" }) {
				t.Errorf("%v: %s has no description", path, key)
			}
			compareKeys(t, append(slices.Clone(path), key), form.Properties[key])
		}
		if described == nil { // of a household file's two forms, a strange key alone is taken for the first
			described = keys
		}
	}
	if !slices.Equal(known, described) {
		t.Errorf("%v: the reader knows %v, and the schema %v", path, known, described)
	}
}

// forms returns a schema, what it refers to, and those of its alternatives that are not just conditions.
func forms(s *jsonschema.Schema) []*jsonschema.Schema {
	all := []*jsonschema.Schema{s}
	if s.Ref != nil {
		all = append(all, forms(s.Ref)...)
	}
	if s.Properties == nil {
		for _, alternative := range s.AnyOf {
			all = append(all, forms(alternative)...)
		}
	}
	return all
}

// readersKeys returns the keys that may stand at a path, which begins with the format.
func readersKeys(t *testing.T, path []string) []string {
	var value any = map[string]any{strange: 1}
	for i := len(path) - 1; i > 0; i-- {
		if path[i] == item {
			value = []any{value}
			continue
		}
		parent := map[string]any{}
		maps.Copy(parent, needed[strings.Join(path[:i], " ")])
		parent[path[i]], value = value, parent
	}
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	if err := read(t, path[0], string(text)); err != nil {
		if _, keys, ok := strings.Cut(err.Error(), `unknown key "`+strange+`"; choose from `); ok {
			return strings.Split(keys, ", ")
		}
	}
	return nil
}

func TestTheStateSchemaHasARecordsKeys(t *testing.T) {
	record := Load(t, root, "state").Properties["households"].
		AdditionalProperties.(*jsonschema.Schema).AdditionalProperties.(*jsonschema.Schema).Ref
	for field := range reflect.TypeFor[decision.Record]().Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); field.IsExported() && record.Properties[key] == nil {
			t.Errorf("the schema lacks %s", field.Name)
		}
	}
}

func TestTheScenarioSchemaHasEveryChoice(t *testing.T) {
	choices := map[string][]any{}
	for _, f := range codec.Formats() {
		choices["video.format"] = append(choices["video.format"], f.Name)
		for _, width := range f.Widths() {
			choices["video.width"] = append(choices["video.width"], width)
		}
	}
	for setting, kind := range map[string]codec.Kind{"video.codec": codec.Video, "audio.codec": codec.Audio} {
		for _, id := range codec.Transmittable(kind) {
			choices[setting] = append(choices[setting], id)
		}
	}
	for _, kind := range scenario.FaultKinds {
		choices["fault"] = append(choices["fault"], string(kind.Name))
	}
	s := Load(t, root, "scenario")
	for setting, values := range choices {
		for _, value := range values {
			if err := s.Properties[setting].Validate(value); err != nil {
				t.Errorf("%s: %v: %v", setting, value, err)
			}
		}
	}
}
