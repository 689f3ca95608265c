package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// MaxRuns bounds one sweep.
const MaxRuns = 1_000_000

// An Axis is one setting, and the values that it takes.
type Axis struct {
	Key    string
	Values []string
}

// ParseAxis reads KEY=VALUES, where commas part single values and ranges, FROM..TO:STEP.
func ParseAxis(flag string) (a Axis, err error) {
	key, values, ok := strings.Cut(flag, "=")
	if a.Key = strings.TrimSpace(key); !ok || strings.TrimSpace(values) == "" {
		return a, errors.New("write KEY=FROM..TO:STEP or KEY=A,B,C, as in device.tune=100ms..900ms:50ms")
	}
	for _, item := range items(values) {
		more := []string{item}
		if from, rest, ranged := strings.Cut(item, ".."); ranged && quantity.MatchString(strings.TrimSpace(from)) {
			if more, err = steps(from, rest, MaxRuns-len(a.Values)); err != nil {
				return a, err
			}
		}
		a.Values = append(a.Values, more...)
	}
	if slices.Contains(a.Values, "") {
		return a, errors.New("one of its values is empty")
	}
	sorted := slices.Sorted(slices.Values(a.Values))
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return a, fmt.Errorf("it has %s twice", typed.Quote(sorted[i]))
		}
	}
	return a, nil
}

// items cuts a list at the commas that are not in brackets. Square ones only group: "[0,1],0" is "0,1" and "0".
func items(list string) (all []string) {
	depth, from := 0, 0
	for i, c := range list + "," {
		switch {
		case c == '(' || c == '[':
			depth++
		case c == ')' || c == ']':
			depth--
		case c == ',' && (depth <= 0 || i == len(list)):
			item := strings.TrimSpace(list[from:i])
			if strings.HasPrefix(item, "[") && strings.HasSuffix(item, "]") {
				item = item[1 : len(item)-1]
			}
			all, from = append(all, item), i+1
		}
	}
	return all
}

var quantity = regexp.MustCompile(`^([-+]?(?:\d{1,18}\.?\d{0,18}|\.\d{1,18})(?:[eE][-+]?\d{1,2})?)\s*([\pL%/][\pL\d.%/]*)?$`)

// amount reads a number and its unit. Every time comes back in milliseconds.
func amount(text string) (*big.Rat, string, error) {
	parts := quantity.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return nil, "", fmt.Errorf("%s is not a number", typed.Quote(text))
	}
	if t, ok := timeOf(text); ok {
		return big.NewRat(int64(t.Duration()), 1e6), "ms", nil
	}
	number, _ := new(big.Rat).SetString(parts[1]) // the pattern has checked it
	return number, parts[2], nil
}

// timeOf reads a value that is a time with its unit. "5M" is a rate, and not minutes.
func timeOf(text string) (clock.Ticks, bool) {
	t, err := typed.Duration(text, -clock.Never, clock.Never)
	return t, err == nil && strings.ContainsAny(text, "smh") && !strings.Contains(text, "M")
}

func steps(first, rest string, most int) (values []string, _ error) {
	last, stride, ok := strings.Cut(rest, ":")
	if strings.Trim(first+last, " 0123456789") == "" && !ok {
		stride = "1"
	} else if !ok {
		return nil, fmt.Errorf("the range needs a step, as in %s..%s:STEP", first, last)
	}
	from, unit, err1 := amount(first)
	to, toUnit, err2 := amount(last)
	step, stepUnit, err3 := amount(stride)
	switch err := cmp.Or(err1, err2, err3); {
	case err != nil:
		return nil, err
	case from.Sign() == 0 && unit == "":
		unit = toUnit
	}
	if unit != toUnit && (to.Sign() != 0 || toUnit != "") || unit != stepUnit {
		return nil, errors.New("its ends and its step each need a unit, of one kind")
	}
	if step.Abs(step).Sign() == 0 {
		return nil, errors.New("the step cannot be 0")
	}
	if to.Cmp(from) < 0 {
		step.Neg(step)
	}
	count := new(big.Rat).Sub(to, from)
	if count.Quo(count, step).Cmp(big.NewRat(int64(most), 1)) >= 0 {
		return nil, fmt.Errorf("that makes more than %d values; take a longer step", MaxRuns)
	}
	for at := from; at.Cmp(to)*step.Sign() <= 0; at.Add(at, step) {
		places, _ := at.FloatPrec()
		values = append(values, at.FloatString(places)+unit)
	}
	return values, nil
}

// formatTime writes a time as a range's values are written.
func formatTime(t clock.Ticks) string {
	return strconv.FormatFloat(t.Milliseconds(), 'f', -1, 64) + "ms"
}

// ascending returns the indexes of the axis's values from least to greatest, or nil unless they are several numbers of one kind.
func (a Axis) ascending() (order []int) {
	numbers, units := make([]*big.Rat, len(a.Values)), map[string]bool{}
	for i, value := range a.Values {
		number, unit, err := amount(value)
		if err != nil {
			return nil
		}
		if numbers[i], order = number, append(order, i); number.Sign() != 0 {
			units[unit] = true
		}
	}
	if len(order) < 2 || len(units) > 1 {
		return nil
	}
	slices.SortStableFunc(order, func(i, j int) int { return numbers[i].Cmp(numbers[j]) })
	return order
}

// A Member is one kind of box in a fleet.
type Member struct {
	Device string
	Weight float64
}

// ParseFleet reads "fast=60,slow=40". A device with no weight has 1.
func ParseFleet(flag string) (fleet []Member, _ error) {
	for _, item := range items(flag) {
		m := Member{item, 1}
		if i := strings.LastIndexAny(item, "=:"); i >= 0 {
			weight, err := strconv.ParseFloat(strings.TrimSuffix(strings.TrimSpace(item[i+1:]), "%"), 64)
			if m = (Member{strings.TrimSpace(item[:i]), weight}); err != nil || !(0 < weight && weight < 1e15) {
				return nil, fmt.Errorf("%s is not a weight above 0", typed.Quote(item[i+1:]))
			}
		}
		if m.Device == "" {
			return nil, errors.New("write DEVICE=WEIGHT for each kind of box, as in fast=60,slow=40")
		}
		fleet = append(fleet, m)
	}
	return fleet, nil
}
