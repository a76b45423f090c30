package fsm

import (
	"fmt"
	"slices"
	"strings"
)

// MaxReserves bounds the privileges that can have licenses reserved.
const MaxReserves = 8

// Policy says who may take a license.
type Policy struct {
	Limit int `cbor:"1,keyasint,omitempty"`
	// PerUser is the most sessions that one owner may have, or zero for any number.
	PerUser int `cbor:"2,keyasint,omitempty"`
	// Evict has a login past PerUser end that owner's oldest session, rather than be refused.
	Evict    bool      `cbor:"3,keyasint,omitempty"`
	Reserves []Reserve `cbor:"4,keyasint,omitempty"`
}

// Reserve keeps licenses for the sessions that hold a privilege.
type Reserve struct {
	Privilege string `cbor:"1,keyasint"`
	Licenses  int    `cbor:"2,keyasint"`
}

func (p Policy) reserved() (licenses int) {
	for _, r := range p.Reserves {
		licenses += r.Licenses
	}
	return licenses
}

func (p Policy) valid() bool {
	left := p.Limit
	for _, r := range p.Reserves {
		left -= r.Licenses
		if r.Licenses < 1 || left < 0 {
			return false
		}
	}
	return p.Limit >= 0 && p.PerUser >= 0 && len(p.Reserves) <= MaxReserves
}

// String is stored in the history, so equal ledgers depend on its wording.
func (p Policy) String() string {
	parts := []string{fmt.Sprint("limit ", p.Limit)}
	if p.PerUser > 0 {
		parts = append(parts, fmt.Sprintf("%d per user (%s)", p.PerUser, p.WhenFull()))
	}
	for _, r := range p.Reserves {
		parts = append(parts, fmt.Sprintf("%d reserved for %s", r.Licenses, r.Privilege))
	}
	return strings.Join(parts, ", ")
}

// WhenFull names what happens to a login past PerUser.
func (p Policy) WhenFull() string {
	if p.Evict {
		return "evict"
	}
	return "refuse"
}

// SetPolicy changes the parts of the policy that it names. It ends no session:
// under a lowered limit, logins are refused until use has fallen below it.
// Reserves that add up to more than the limit are Invalid.
type SetPolicy struct {
	// Founding applies the command only to a ledger that has never had a policy.
	Founding bool  `cbor:"1,keyasint,omitempty"`
	Limit    *int  `cbor:"2,keyasint,omitempty"`
	PerUser  *int  `cbor:"3,keyasint,omitempty"`
	Evict    *bool `cbor:"4,keyasint,omitempty"`
	// Each of Reserves replaces that of its privilege, or with no licenses removes
	// it. ClearReserves removes all the others.
	ClearReserves bool      `cbor:"5,keyasint,omitempty"`
	Reserves      []Reserve `cbor:"6,keyasint,omitempty"`
}

func (c *SetPolicy) apply(st *state) outcome {
	if c.Founding && st.Founded {
		return outcome{Code: Conflict}
	}
	next := st.Policy
	if c.Limit != nil {
		next.Limit = *c.Limit
	}
	if c.PerUser != nil {
		next.PerUser = *c.PerUser
	}
	if c.Evict != nil {
		next.Evict = *c.Evict
	}
	next.Reserves = slices.DeleteFunc(slices.Clone(next.Reserves), func(old Reserve) bool {
		return c.ClearReserves || slices.ContainsFunc(c.Reserves, func(r Reserve) bool { return strings.EqualFold(r.Privilege, old.Privilege) })
	})
	next.Reserves = slices.DeleteFunc(append(next.Reserves, c.Reserves...), func(r Reserve) bool { return r.Licenses == 0 })
	if !next.valid() {
		return outcome{Code: Invalid}
	}
	if !slices.Equal(next.Reserves, st.Policy.Reserves) {
		st.sessions.holders.recount(next.Reserves)
	}
	st.Policy, st.Founded, st.Hour.Limit = next, true, next.Limit
	st.noteChange("", "policy: "+next.String())
	return outcome{}
}
