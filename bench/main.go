// Bench measures three Seatgate processes against the same kind of front on three
// etcd members, all on this machine. It prints figures and asserts none.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

var (
	binary  = flag.String("seatgate", "../bin/seatgate", "the `binary` to measure")
	earlier = flag.String("earlier", "", "another `binary`, for the measure of that name")
	only    = flag.String("only", "checks,logins,failover,follower,bcrypt,proxy,leases,scale", "the `measures` to take; there are also soak and earlier")
	rounds  = flag.Int("rounds", 5, "rounds for each median")
	round   = flag.Duration("round", 4*time.Second, "the length of a round")
	soak    = flag.Duration("soak", 10*time.Minute, "the length of the soak")
)

var measures = map[string]func(*lab){
	"checks": checks, "logins": logins, "failover": failover, "follower": follower,
	"bcrypt": bcryptLogins, "proxy": proxied, "leases": leases, "scale": scale, "soak": soaking, "earlier": againstEarlier,
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if role := roles[flag.Arg(0)]; role != nil {
		log.Fatal(role(flag.Args()[1:]))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGPIPE)
	defer stop()
	for name := range strings.SplitSeq(*only, ",") {
		if measures[name] == nil {
			log.Panicf("there is no measure %q", name)
		}
		l := newLab(ctx)
		func() {
			defer l.close()
			measures[name](l)
		}()
	}
}

// must ends the run, and with it its processes: a figure from a failing system is no figure.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func median(samples []float64) float64 {
	slices.Sort(samples)
	return (samples[(len(samples)-1)/2] + samples[len(samples)/2]) / 2
}

// compare takes turns, so that a drift in the machine's speed meets both alike.
func compare(what, firstName, secondName string, times int, first, second func() float64) {
	var a, b []float64
	for range times {
		a, b = append(a, first()), append(b, second())
	}
	fmt.Printf("%-44s %9s %9.2f (%.2f to %.2f)   %s %9.2f (%.2f to %.2f)   ratio %.2f\n",
		what, firstName, median(a), slices.Min(a), slices.Max(a), secondName, median(b), slices.Min(b), slices.Max(b), median(a)/median(b))
}
