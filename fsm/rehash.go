package fsm

// Rehash stores another hash of the password that a user already has. Since the
// password is the same, the revision, the sessions and the history stay as they are.
// It is a Conflict if the user is no longer at Revision.
type Rehash struct {
	Name     string `cbor:"1,keyasint"`
	Revision uint64 `cbor:"2,keyasint"`
	// Password replaces the whole of the user's, so it must carry any Digests that are to stay.
	Password Password `cbor:"3,keyasint"`
}

func (*Rehash) format() int { return Format2 }

func (c *Rehash) apply(st *state) outcome {
	current := st.user(c.Name)
	switch {
	case c.Password.Hash == "":
		return outcome{Code: Invalid}
	case current == nil:
		return outcome{Code: NotFound}
	case current.Revision != c.Revision:
		return outcome{Code: Conflict}
	}
	next := *current
	next.Password = c.Password
	st.setUser(&next)
	return outcome{}
}
