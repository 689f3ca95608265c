package targeting

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// ManifestFields adds to a plant's keys all that [Plan.YAML] writes.
func (p *Plan) ManifestFields(fields yamlfile.Fields) yamlfile.Fields {
	maps.Copy(p.Fields(fields), p.Readers().Grouped())
	fields["handovers"] = yamlfile.Each(maxMessages, p.readHandover)
	fields["rules"] = func(n yamlfile.Node) error {
		p.Rules = map[string]string{}
		return n.Entries(func(n yamlfile.Node) error {
			var rule string
			err := p.Rule(&rule)(n)
			p.Rules[n.Key] = rule
			return err
		})
	}
	return fields
}

// YAML returns the Plan as keys of a plant's manifest. Go's quoting and JSON
// are both subsets of YAML.
func (p *Plan) YAML() string {
	var b strings.Builder
	section := func(key string, lines []string) {
		if len(lines) > 0 {
			fmt.Fprintf(&b, "%s:\n  %s\n", key, strings.Join(lines, "\n  "))
		}
	}
	fmt.Fprintf(&b, "air_time: %q\nimpression: %v\ncriteria.delivery: %s\n", p.AirTime.Format(), p.Impression, p.Delivery)
	if p.Delivery != InBand {
		fmt.Fprintf(&b, "criteria.arrive: %s\n", timeText(p.Arrive))
	}
	section("attributes", each(p.needed(), func(a decision.Attribute) string { return fmt.Sprintf("%q: %v", a.Name, a.Kind) }))
	section("rules", each(slices.Sorted(maps.Keys(p.Rules)), func(ad string) string { return fmt.Sprintf("%q: %q", ad, p.Rules[ad]) }))
	section("campaigns", each(p.Campaigns, func(c Campaign) string { return "- " + flow(c) }))
	section("control", each(p.Control, (*Message).yaml))
	section("viewer", each(p.Viewer, Zap.yaml))
	section("handovers", each(p.Handovers, Handover.yaml))
	section("households", each(p.Households, func(h *Profile) string {
		return fmt.Sprintf("- {id: %q, attributes: %s}", h.ID, values(h.Attributes))
	}))
	return b.String()
}

// needed returns the attributes that were declared, or that a rule reads or a message sets.
func (p *Plan) needed() []decision.Attribute {
	if p.Schema == nil {
		return p.declared
	}
	return slices.DeleteFunc(p.Schema.Attributes(), func(a decision.Attribute) bool {
		set := slices.ContainsFunc(p.Control, func(m *Message) bool { _, ok := m.Attributes[a.Name]; return ok })
		return a.Name == decision.OptOut || !set && !p.Schema.Reads(a.Name) && !slices.Contains(p.declared, a)
	})
}

func (m *Message) yaml() string {
	parts := []string{"at: " + timeText(m.At)}
	add := func(present bool, key, value string) {
		if present {
			parts = append(parts, key+": "+value)
		}
	}
	add(m.Household != "", "household", flow(m.Household))
	add(len(m.Attributes) > 0, "attributes", values(m.Attributes))
	add(len(m.Campaigns) > 0, "campaigns", flow(m.Campaigns))
	add(len(m.Pause) > 0, "pause", flow(m.Pause))
	add(len(m.Resume) > 0, "resume", flow(m.Resume))
	return "- {" + strings.Join(parts, ", ") + "}"
}

func (z Zap) yaml() string {
	return fmt.Sprintf("- {at: %s, channel: %d}", timeText(z.At), z.Channel)
}

func (h Handover) yaml() string {
	return fmt.Sprintf("- {at: %s, household: %s}", timeText(h.At), flow(h.Household))
}

func timeText(t clock.Ticks) string {
	if t == clock.Never {
		return "never"
	}
	return t.Duration().String()
}

func values(attributes map[string]decision.Value) string {
	pairs := each(slices.Sorted(maps.Keys(attributes)), func(name string) string { return fmt.Sprintf("%q: %v", name, attributes[name]) })
	return "{" + strings.Join(pairs, ", ") + "}"
}

func each[T any](items []T, line func(T) string) (lines []string) {
	for _, item := range items {
		lines = append(lines, line(item))
	}
	return lines
}

// flow returns a value as JSON on one line.
func flow[T any](value T) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // these types always can be
	return strings.TrimSpace(b.String())
}

// TermsJSON returns a campaign as it travels in band, or "" for none.
func TermsJSON(c *decision.Campaign) string {
	if c == nil {
		return ""
	}
	return flow(c)
}
