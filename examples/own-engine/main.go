// Command own-engine assembles a set-top from stb-sim's packages, with a
// Decision Engine of its own, and plays a plant through it.
//
//	own-engine PLANT AD=BID...
package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "own-engine:", err)
		os.Exit(2)
	}
}

func run(args []string) error {
	if len(args) == 0 {
		return errors.New("usage: own-engine PLANT AD=BID [AD=BID...]")
	}
	auction := bids{}
	for _, arg := range args[1:] {
		ad, amount, _ := strings.Cut(arg, "=")
		bid, err := strconv.Atoi(amount)
		if err != nil {
			return fmt.Errorf("%q is not a bid such as ad2=40", arg)
		}
		auction[ad] = bid
	}
	var p plant
	defer p.close()
	if err := p.open(args[0]); err != nil {
		return err
	}
	r := newReport()
	if err := watch(&p, auction, r.view); err != nil {
		return err
	}
	r.finish()
	return nil
}
