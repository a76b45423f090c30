//go:build linux

package faults

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
)

// token is what one attempt of one user's login opens. A user's attempts all
// carry the same guest cookie and credentials, so they share a session.
type token struct{ user, attempt int }

type verb string

const (
	login     verb = "login"
	undo      verb = "undo" // what a node owes a login that it answered with an error
	check     verb = "check"
	logout    verb = "logout"
	revoke    verb = "revoke"
	setLimit  verb = "limit"
	setPolicy verb = "policy"
	list      verb = "list"
	end       verb = "end" // comes after every operation that returned
)

type input struct {
	verb   verb
	token  token
	limit  int
	policy policy
	users  []int // as listed, in order
}

// policy is set as each history begins. Under eviction an owner has one session,
// since the model does not know which of two that one entry made is the older.
type policy struct {
	perUser, reserved int
	evict             bool
}

var policies = []policy{{}, {perUser: 2, reserved: 1}, {perUser: 1, reserved: 1, evict: true}}

// Users share four owners, and every third has the reserved privilege.
func ownerOf(user int) int  { return user % 4 }
func isAdmin(user int) bool { return user%3 == 0 }

type output string

const (
	yes     output = "yes"
	no      output = "no"
	unknown output = "unknown"
)

// never is when an operation with an unknown outcome returns: it may take effect
// at any time after its call, or after everything else, which is not at all.
const never = math.MaxInt64

// ledger is the model's state. It is immutable.
type ledger struct {
	limit  int
	policy policy
	tokens []token // in order
	over   bool
}

func (l ledger) equal(other ledger) bool {
	return l.limit == other.limit && l.policy == other.policy && l.over == other.over && slices.Equal(l.tokens, other.tokens)
}

func (l ledger) users() (users []int) {
	for _, t := range l.tokens {
		users = append(users, t.user)
	}
	return slices.Compact(users)
}

func (l ledger) without(gone func(token) bool) ledger {
	l.tokens = slices.DeleteFunc(slices.Clone(l.tokens), gone)
	return l
}

// spokenFor counts the licenses that are held or reserved.
func (l ledger) spokenFor(users []int) int {
	others := len(slices.DeleteFunc(slices.Clone(users), isAdmin))
	return others + max(len(users)-others, l.policy.reserved)
}

// admit returns the ledger with room for a new user, if the policy gives it.
func (l ledger) admit(user int) (ledger, bool) {
	room := l
	strangers := l.without(func(t token) bool { return ownerOf(t.user) == ownerOf(user) })
	if most := l.policy.perUser; most > 0 && len(l.users())-len(strangers.users()) >= most {
		if room = strangers; !l.policy.evict {
			return l, false
		}
	}
	users := append(room.users(), user)
	if len(users) > l.limit || l.spokenFor(users) > max(l.limit, l.spokenFor(l.users())) {
		return l, false
	}
	return room, true
}

// step returns the answer that a correct ledger gives, and what it becomes.
func (l ledger) step(in input) (bool, ledger) {
	live := slices.Contains(l.tokens, in.token)
	switch in.verb {
	case login:
		if admitted := slices.Contains(l.users(), in.token.user); !admitted {
			if l, admitted = l.admit(in.token.user); !admitted {
				return false, l
			}
		}
		tokens := append(slices.Clone(l.tokens), in.token)
		slices.SortFunc(tokens, func(a, b token) int { return slices.Compare([]int{a.user, a.attempt}, []int{b.user, b.attempt}) })
		l.tokens = slices.Compact(tokens)
		return true, l
	case undo:
		return true, l.without(func(t token) bool { return t == in.token })
	case logout, revoke:
		return live || in.verb == logout, l.without(func(t token) bool { return live && t.user == in.token.user })
	case setLimit:
		l.limit = in.limit
		return true, l
	case setPolicy:
		l.policy = in.policy
		return true, l
	case end:
		return true, ledger{over: true}
	case list:
		return in.limit == l.limit && slices.Equal(in.users, l.users()), l
	}
	return live, l
}

const firstLimit = 4

var model = porcupine.Model{
	Init: func() any { return ledger{limit: firstLimit} },
	Step: func(state, in, out any) (bool, any) {
		current := state.(ledger)
		if current.over {
			return true, current
		}
		answer, next := current.step(in.(input))
		if out == unknown {
			// One that changes nothing here may as well come after the end. That spares
			// the search every subset of them.
			return !next.equal(current), next
		}
		return answer == (out == yes), next
	},
	Equal:             func(a, b any) bool { return a.(ledger).equal(b.(ledger)) },
	DescribeOperation: func(in, out any) string { return fmt.Sprint(in, " ", out) },
}

const checkTimeout = 2 * time.Minute

func judge(history []porcupine.Operation) (porcupine.CheckResult, porcupine.LinearizationInfo) {
	last := porcupine.Operation{Input: input{verb: end}, Output: yes, Call: never - 2, Return: never - 1}
	return porcupine.CheckOperationsVerbose(model, append(slices.Clone(history), last), checkTimeout)
}

func TestTheCheckerCanFail(t *testing.T) {
	op := func(from, to int64, v verb, user, attempt int, out output) porcupine.Operation {
		return porcupine.Operation{Call: from, Return: to, Input: input{verb: v, token: token{user, attempt}}, Output: out}
	}
	oneLicense := porcupine.Operation{Call: 0, Return: 1, Input: input{verb: setLimit, limit: 1}, Output: yes}
	for name, c := range map[string]struct {
		history []porcupine.Operation
		legal   bool
	}{
		"a read that skips its round":      {[]porcupine.Operation{op(2, 3, login, 1, 0, yes), op(4, 5, logout, 1, 0, yes), op(6, 7, check, 1, 0, yes)}, false},
		"a read that overlaps the logout":  {[]porcupine.Operation{op(2, 3, login, 1, 0, yes), op(4, 7, logout, 1, 0, yes), op(5, 6, check, 1, 0, yes)}, true},
		"a limit checked outside Apply":    {[]porcupine.Operation{op(2, 5, login, 1, 0, yes), op(3, 4, login, 2, 0, yes)}, false},
		"a retry that is not recognised":   {[]porcupine.Operation{op(2, 3, login, 1, 0, yes), op(4, 5, login, 1, 1, no)}, false},
		"a retried command applied twice":  {[]porcupine.Operation{op(2, 3, login, 1, 0, yes), op(4, 5, revoke, 1, 0, no)}, false},
		"a retry that is recognised":       {[]porcupine.Operation{op(2, 3, login, 1, 0, yes), op(4, 5, login, 1, 1, yes)}, true},
		"a lost login that took a license": {[]porcupine.Operation{op(2, never, login, 1, 0, unknown), op(4, 5, login, 2, 0, no)}, true},
		"a lost login that took none":      {[]porcupine.Operation{op(2, never, login, 1, 0, unknown), op(4, 5, login, 2, 0, yes)}, true},
		"a refusal with a license free":    {[]porcupine.Operation{op(4, 5, login, 2, 0, no)}, false},
	} {
		if got, _ := judge(append(c.history, oneLicense)); (got == porcupine.Ok) != c.legal {
			t.Errorf("%s: judged %s", name, got)
		}
	}
	for name, c := range map[string]struct {
		policy policy
		users  []int
		// kept says whether the first user is still in after all have logged in.
		kept  output
		legal bool
	}{
		"a third session of one owner":   {policies[1], []int{1, 5, 9}, yes, false},
		"a reserve given to anybody":     {policies[1], []int{1, 2, 4, 7}, yes, false},
		"a reserve given to an admin":    {policies[1], []int{1, 2, 4, 3}, yes, true},
		"an eviction of another's":       {policies[2], []int{1, 2, 6}, no, false},
		"an eviction of the owner's own": {policies[2], []int{1, 2, 5}, no, true},
	} {
		history := []porcupine.Operation{{Call: 0, Return: 1, Input: input{verb: setPolicy, policy: c.policy}, Output: yes}, op(98, 99, check, c.users[0], 0, c.kept)}
		for i, user := range c.users {
			history = append(history, op(int64(2+2*i), int64(3+2*i), login, user, 0, yes))
		}
		if got, _ := judge(history); (got == porcupine.Ok) != c.legal {
			t.Errorf("%s: judged %s", name, got)
		}
	}
}
