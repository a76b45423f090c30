package fsm

// Spend uses up something that may be used once in the whole cluster, such as a
// Digest header. A second use is a Conflict. From Until on it is NotFound, which
// is what lets the ledger forget it then.
type Spend struct {
	Key   Hash `cbor:"1,keyasint"`
	Until Time `cbor:"2,keyasint"`
}

func (c *Spend) apply(st *state) outcome {
	if st.Now >= c.Until {
		return outcome{Code: NotFound}
	}
	if _, spent := st.spent.recall(c.Key, st.Now); spent {
		return outcome{Code: Conflict}
	}
	st.spent.remember(c.Key, struct{}{}, c.Until)
	return outcome{}
}
