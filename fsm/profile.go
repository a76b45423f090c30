package fsm

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// VouchLife is how long a provider's word is good for a login. The ledger remembers
// a [ProviderLogout] for as long, so that no earlier word outlives it.
const VouchLife = 10 * time.Minute

// Profile is what an identity provider has said of a session's owner. It needs [Format2].
type Profile struct {
	// Subject is the provider's id for the person. It is empty for a directory user.
	Subject string   `cbor:"1,keyasint,omitempty"`
	Email   string   `cbor:"2,keyasint,omitempty"`
	Groups  []string `cbor:"3,keyasint,omitempty"`
	// ProviderSession names the person's session at the provider.
	ProviderSession string `cbor:"4,keyasint,omitempty"`
}

// Equal takes nil for a profile that says nothing.
func (p *Profile) Equal(other *Profile) bool {
	if p == nil || other == nil {
		return p == other
	}
	return p.Subject == other.Subject && p.Email == other.Email &&
		p.ProviderSession == other.ProviderSession && slices.Equal(p.Groups, other.Groups)
}

func (p *Profile) size() int {
	if p == nil {
		return 0
	}
	return textSize(p.Subject, p.Email, p.ProviderSession) + textSize(p.Groups...)
}

func (p *Profile) providerSession() string {
	if p == nil {
		return ""
	}
	return p.ProviderSession
}

// historyName is the owner, unless that is a provider's id, which nobody would search for.
func (s *Session) historyName() string {
	if s.Profile != nil && s.Profile.Subject != "" {
		return cmp.Or(s.UserName, s.Owner)
	}
	return s.Owner
}

// ProviderLogout ends the sessions of somebody who has signed out at a provider, with
// that person's leases. It ends those of ProviderSession, or without one all of Owner's.
type ProviderLogout struct {
	// Token is spent first, and its verdict is the command's if it is old or used.
	Token           Spend  `cbor:"1,keyasint"`
	Owner           string `cbor:"2,keyasint,omitempty"`
	ProviderSession string `cbor:"3,keyasint,omitempty"`
}

func (*ProviderLogout) format() int { return Format2 }

func (c *ProviderLogout) apply(st *state) outcome {
	if c.Owner == "" && c.ProviderSession == "" {
		return outcome{Code: Invalid}
	}
	spent := c.Token.apply(st)
	if spent.Code != OK {
		return spent
	}
	for _, id := range c.candidates(st) {
		if s := st.sessions.get(id); c.covers(s) {
			st.end(s, ReasonLogout)
		}
	}
	// A lease may have outlived the person's last session.
	if c.Owner != "" && !st.ownsSession(c.Owner) {
		st.endLeasesOf(leaseIDOfOwner(c.Owner), LeaseReleased)
	}
	until := st.Now.Add(VouchLife)
	if c.ProviderSession == "" {
		st.spent.remember(ownerLogoutKey(c.Owner), struct{}{}, until)
	} else {
		st.spent.remember(sessionLogoutKey(c.ProviderSession, ""), struct{}{}, until)
		st.spent.remember(sessionLogoutKey("", c.Owner), struct{}{}, until)
	}
	return outcome{}
}

// candidates searches the packed records if there is no owner. An index for that rare
// case would make every other login dearer.
func (c *ProviderLogout) candidates(st *state) (ids []SessionID) {
	if c.Owner != "" {
		return st.sessions.possiblyOwnedBy(c.Owner)
	}
	st.sessions.byID.Scan(func(record stored) bool {
		if strings.Contains(string(record.packed), c.ProviderSession) {
			ids = append(ids, record.id)
		}
		return true
	})
	return ids
}

func (c *ProviderLogout) covers(s *Session) bool {
	if c.Owner != "" && s.Owner != c.Owner {
		return false
	}
	known := s.Profile.providerSession()
	// Some providers name their session only at its end. The owner must then do.
	if known == "" || c.ProviderSession == "" {
		return c.Owner != ""
	}
	return known == c.ProviderSession
}

func ownerLogoutKey(owner string) Hash { return shortHash("logout of owner " + owner) }

// sessionLogoutKey lets the owner stand in for a provider's session that has no name.
func sessionLogoutKey(providerSession, owner string) Hash {
	return shortHash("logout of session " + cmp.Or(providerSession, owner))
}

// vouchWithdrawn reports whether the provider's word is too old, or older than a logout there.
func (c *Login) vouchWithdrawn(st *state) bool {
	if c.VouchedUntil == 0 {
		return false
	}
	return st.Now >= c.VouchedUntil ||
		st.spent.byKey[ownerLogoutKey(c.Owner)] >= c.VouchedUntil ||
		st.spent.byKey[sessionLogoutKey(c.Profile.providerSession(), c.Owner)] >= c.VouchedUntil
}
