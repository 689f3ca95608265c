package roll

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// MaxSynthetic is the most households that WriteSynthetic makes.
const MaxSynthetic = 100_000_000

// WriteSynthetic writes invented households, with the attributes that the
// built-in scenarios read. A longer list begins with any shorter one of its seed.
func WriteSynthetic(ctx context.Context, w io.Writer, count int, seed uint64) error {
	out, dice := bufio.NewWriter(w), rand.NewPCG(seed, 0)
	// Only the source's own stream is used, since that is fixed for all releases of Go.
	chance := func() float64 { return float64(dice.Uint64()>>11) / (1 << 53) }
	pick := func(weights ...float64) (i int) {
		for left := chance() * 100; i < len(weights)-1 && left >= weights[i]; i++ {
			left -= weights[i]
		}
		return i
	}
	_, err := out.WriteString("id,adults,children,income,language,pets,region,postcode,opt_out\n")
	for n := 1; n <= count && err == nil; n++ {
		adults, children := 1+pick(32, 54, 14), pick(66, 15, 13, 6)
		income := strconv.Itoa(500 * int(math.Round((36+26*float64(adults))*math.Exp(1.1*(chance()+chance()+chance()-1.5))*1.2)))
		if pick(96, 4) == 1 {
			income = "" // real lists have holes
		}
		pets := []string{"none", "dog", "cat", "dog|cat", "fish"}[pick(50, 23, 16, 8, 3)]
		row := []string{
			fmt.Sprintf("synthetic-%07d", n), strconv.Itoa(adults), strconv.Itoa(children), income,
			[]string{"en", "es", "fr"}[pick(80, 15, 5)], pets, []string{"city", "suburb", "town", "rural"}[pick(35, 35, 18, 12)],
			fmt.Sprintf("000%02d", int(chance()*100)), []string{"no", "yes"}[pick(97, 3)],
		}
		if _, err = out.WriteString(strings.Join(row, ",") + "\n"); err == nil {
			err = ctx.Err()
		}
	}
	if err != nil {
		return err
	}
	return out.Flush()
}
