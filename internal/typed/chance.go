package typed

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Chance reads a probability: "0.1%", "0.001" or "1e-3".
func Chance(text string) (float64, error) {
	digits, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	p, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if percent {
		p /= 100
	}
	if !percent && p == 1 {
		return 0, errors.New("write 1% or 100%")
	}
	if !percent && 1 < p && p <= 100 {
		return 0, fmt.Errorf("write %v%%", p)
	}
	if err != nil || math.IsNaN(p) || p < 0 || p > 1 {
		return 0, fmt.Errorf("%s is not a share from 0%% to 100%%, such as 0.1%% or 1e-3%s", Quote(text), commaHint(text))
	}
	return p, nil
}
