package fsm

// Policy says who may take a license.
type Policy struct {
	Limit int `cbor:"1,keyasint,omitempty"`
}

// SetPolicy changes the parts of the policy that it names. It ends no session:
// under a lowered limit, logins are refused until use has fallen below it.
type SetPolicy struct {
	// Founding applies the command only to a ledger that has never had a policy.
	Founding bool `cbor:"1,keyasint,omitempty"`
	Limit    *int `cbor:"2,keyasint,omitempty"`
}

func (c *SetPolicy) apply(st *state) outcome {
	if c.Founding && st.Founded {
		return outcome{Code: Conflict}
	}
	next := st.Policy
	if c.Limit != nil {
		next.Limit = *c.Limit
	}
	if next.Limit < 0 {
		return outcome{Code: Invalid}
	}
	st.Policy, st.Founded = next, true
	return outcome{}
}
