//go:build linux

package faults

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"
)

// job is a lease's id. Each program numbers its jobs in order.
type job struct{ program, number int }

func (j job) String() string { return fmt.Sprintf("job-%d-%d", j.program, j.number) }

const (
	acquire verb = "acquire" // without waiting
	join    verb = "join"    // with wait
	renew   verb = "renew"
	release verb = "release"
	figures verb = "figures"
)

type leaseInput struct {
	verb verb
	job  job
	// count is a lease's, or a new limit.
	count int
}

// A lease's other outputs are its position, a pool's figures and a listing, as text.
const (
	held    output = "held"
	revoked output = "revoked"
	gone    output = "gone"
)

func waitingAt(position int) output { return output(fmt.Sprint("waiting ", position)) }

func figuresOf(limit, used, waiting int) output {
	return output(fmt.Sprintf("%d of %d used, %d waiting", used, limit, waiting))
}

// listingOf takes the state of each lease by its id.
func listingOf(states map[string]output) output { return output(fmt.Sprint(states)) }

type modelLease struct {
	job     job
	count   int
	revoked bool
}

// pool is the model's state. It is immutable. No lease expires, since each outlasts the history.
type pool struct {
	limit         int
	holders, line []modelLease
	// ended has the number of each program's latest lease to end.
	ended [programs]int
	over  bool
}

func (p pool) equal(other pool) bool {
	return p.limit == other.limit && p.ended == other.ended && p.over == other.over &&
		slices.Equal(p.holders, other.holders) && slices.Equal(p.line, other.line)
}

func (p pool) used() (sum int) {
	for _, l := range p.holders {
		sum += l.count
	}
	return sum
}

func indexOf(leases []modelLease, j job) int {
	return slices.IndexFunc(leases, func(l modelLease) bool { return l.job == j })
}

// stateOf is empty for a job that has not come yet.
func (p pool) stateOf(j job) output {
	holder, waiter := indexOf(p.holders, j), indexOf(p.line, j)
	switch {
	case waiter >= 0:
		return waitingAt(waiter + 1)
	case holder >= 0 && p.holders[holder].revoked:
		return revoked
	case holder >= 0:
		return held
	case j.number <= p.ended[j.program]:
		return gone
	}
	return ""
}

func (p pool) served() pool {
	for len(p.line) > 0 && p.used()+p.line[0].count <= p.limit {
		p.holders, p.line = slices.Concat(p.holders, p.line[:1]), p.line[1:]
	}
	return p
}

func (p pool) without(j job) pool {
	isJob := func(l modelLease) bool { return l.job == j }
	p.holders = slices.DeleteFunc(slices.Clone(p.holders), isJob)
	p.line = slices.DeleteFunc(slices.Clone(p.line), isJob)
	p.ended[j.program] = max(p.ended[j.program], j.number)
	return p.served()
}

func (p pool) ask(in leaseInput) (output, pool) {
	switch state := p.stateOf(in.job); state {
	case "":
	case revoked:
		return gone, p
	default:
		return state, p
	}
	next := p
	next.line = slices.Concat(p.line, []modelLease{{job: in.job, count: in.count}})
	next = next.served()
	if in.verb == acquire && next.stateOf(in.job) != held {
		return no, p
	}
	return next.stateOf(in.job), next
}

// step returns the answer that a correct pool gives, and what it becomes.
func (p pool) step(in leaseInput) (output, pool) {
	holder := indexOf(p.holders, in.job)
	switch in.verb {
	case acquire, join:
		return p.ask(in)
	case renew:
		if p.stateOf(in.job) != held {
			return gone, p
		}
		return held, p
	case release:
		if holder < 0 && indexOf(p.line, in.job) < 0 {
			return yes, p
		}
		return yes, p.without(in.job)
	case revoke: // Only a holder is ever revoked.
		if holder < 0 {
			return no, p
		}
		p.holders = slices.Clone(p.holders)
		p.holders[holder].revoked = true
		return yes, p
	case setLimit:
		p.limit = in.count
		return yes, p.served()
	case figures:
		return figuresOf(p.limit, p.used(), len(p.line)), p
	case list:
		states := map[string]output{}
		for _, l := range slices.Concat(p.holders, p.line) {
			states[l.job.String()] = p.stateOf(l.job)
		}
		return listingOf(states), p
	}
	return yes, pool{over: true}
}

const firstPoolLimit = 3

var poolModel = porcupine.Model{
	Init: func() any { return pool{limit: firstPoolLimit} },
	Step: func(state, in, out any) (bool, any) {
		current := state.(pool)
		if current.over {
			return true, current
		}
		answer, next := current.step(in.(leaseInput))
		if out == unknown {
			return !next.equal(current), next // As with logins, one that changes nothing may as well come after the end.
		}
		return answer == out, next
	},
	Equal:             func(a, b any) bool { return a.(pool).equal(b.(pool)) },
	DescribeOperation: func(in, out any) string { return fmt.Sprintf("%+v %s", in, out) },
}

func judgePool(history []porcupine.Operation) (porcupine.CheckResult, porcupine.LinearizationInfo) {
	last := porcupine.Operation{Input: leaseInput{verb: end}, Output: yes, Call: never - 2, Return: never - 1}
	return porcupine.CheckOperationsVerbose(poolModel, append(slices.Clone(history), last), checkTimeout)
}

func TestThePoolCheckerCanFail(t *testing.T) {
	// A line is a verb, a program, a count and the output. In each history, program 0 holds two of three licenses and program 1 waits for two.
	for ending, legal := range map[string]bool{
		"acquire 2 1 no":                     true,
		"acquire 2 1 held":                   false,
		"join 2 1 waiting 2":                 true,
		"join 2 1 waiting 1":                 false,
		"join 1 2 held":                      false,
		"release 0 0 yes,renew 1 0 held":     true,
		"release 0 0 yes,join 1 2 waiting 1": false,
		"release 0 0 yes,join 0 2 waiting 1": false,
		"release 0 0 unknown,renew 1 0 held": true,
		"revoke 0 0 yes,renew 0 0 held":      false,
		"revoke 0 0 yes,join 1 2 held":       false,
		"renew 0 0 gone":                     false,
	} {
		var history []porcupine.Operation
		for i, line := range strings.Split("acquire 0 2 held,join 1 2 waiting 1,"+ending, ",") {
			in, out := leaseInput{job: job{number: 1}}, output(strings.SplitN(line, " ", 4)[3])
			if _, err := fmt.Sscan(line, &in.verb, &in.job.program, &in.count); err != nil {
				t.Fatal(err)
			}
			history = append(history, porcupine.Operation{Input: in, Output: out, Call: int64(2 * i), Return: int64(2*i + 1)})
		}
		if got, _ := judgePool(history); (got == porcupine.Ok) != legal {
			t.Errorf("%s: judged %s", ending, got)
		}
	}
}
