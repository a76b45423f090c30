package fsm

import "strings"

// User is one entry of the directory. It is immutable once stored.
type User struct {
	Name     string   `cbor:"1,keyasint"`
	Password Password `cbor:"2,keyasint"`
	// Revision changes with the password.
	Revision   uint64   `cbor:"3,keyasint,omitempty"`
	Groups     []string `cbor:"4,keyasint,omitempty"`
	Roles      []string `cbor:"5,keyasint,omitempty"`
	Privileges []string `cbor:"6,keyasint,omitempty"`
}

// Password is what the directory keeps of one.
type Password struct {
	Hash string `cbor:"1,keyasint"`
	// Digests are weaker, and kept only for a project that uses HTTP Digest.
	Digests []Digest `cbor:"2,keyasint,omitempty"`
}

// Digest is RFC 7616's hash of a name, a realm and a password.
type Digest struct {
	Realm     string `cbor:"1,keyasint"`
	Algorithm string `cbor:"2,keyasint"`
	Sum       string `cbor:"3,keyasint"`
}

// PutUser adds a user, or changes the parts of one that it names. A new
// password ends the sessions that the user owns. Without a password, an unknown
// user is NotFound.
type PutUser struct {
	Name       string    `cbor:"1,keyasint"`
	Password   *Password `cbor:"2,keyasint,omitempty"`
	Groups     *Names    `cbor:"3,keyasint,omitempty"`
	Roles      *Names    `cbor:"4,keyasint,omitempty"`
	Privileges *Names    `cbor:"5,keyasint,omitempty"`
}

// Names is a list whose pointer tells "empty" from "not given" on the wire too.
type Names struct {
	List []string `cbor:"1,keyasint,omitempty"`
}

func (n *Names) or(current []string) []string {
	if n == nil {
		return current
	}
	return n.List
}

// legacyScheme begins a hash that was imported from a scheme weaker than bcrypt.
// A node of format 1 would store it, but could not check a password against it.
const legacyScheme = "legacy:"

func (c *PutUser) format() int {
	if c.Password != nil && strings.HasPrefix(c.Password.Hash, legacyScheme) {
		return Format2
	}
	return Format
}

func (c *PutUser) apply(st *state) outcome {
	if code := c.check(st); code != OK {
		return outcome{Code: code}
	}
	change := "user changed"
	if st.user(c.Name) == nil {
		change = "user added"
	} else if c.Password != nil {
		change = "password changed"
	}
	st.noteChange(c.Name, change)
	c.put(st)
	return outcome{}
}

func (c *PutUser) check(st *state) Code {
	switch {
	case c.Name == "":
		return Invalid
	case c.Password == nil && st.user(c.Name) == nil:
		return NotFound
	}
	return OK
}

func (c *PutUser) put(st *state) {
	next, current := User{Name: c.Name}, st.user(c.Name)
	if current != nil {
		next = *current
	}
	// The same hash is no new password, so importing a file again logs nobody out.
	if c.Password != nil && (current == nil || current.Password.Hash != c.Password.Hash) {
		st.Revision++
		next.Password, next.Revision = *c.Password, st.Revision
		if current != nil {
			st.endOwnedBy(c.Name)
		}
	}
	next.Groups = c.Groups.or(next.Groups)
	next.Roles = c.Roles.or(next.Roles)
	next.Privileges = c.Privileges.or(next.Privileges)
	st.setUser(&next)
}

// RemoveUser removes a user and ends the sessions that the user owns.
type RemoveUser struct {
	Name string `cbor:"1,keyasint"`
}

func (c *RemoveUser) apply(st *state) outcome {
	_, existed := st.users.Delete(&User{Name: c.Name})
	if !existed {
		return outcome{Code: NotFound}
	}
	st.userNames.Delete(indexEntry(c.Name))
	st.Revision++
	st.noteChange(c.Name, "user removed")
	st.endOwnedBy(c.Name)
	st.endLeasesOf(leaseIDOfOwner(c.Name), LeaseRevoked)
	return outcome{}
}

func (st *state) user(name string) *User {
	user, _ := st.users.Get(&User{Name: name})
	return user
}

func (st *state) setUser(user *User) {
	st.users.Set(user)
	st.userNames.Set(indexEntry(user.Name))
}

func (st *state) endOwnedBy(owner string) { st.endOwnedByExcept(owner, SessionID{}) }

func (st *state) endOwnedByExcept(owner string, kept SessionID) {
	for _, id := range st.sessions.possiblyOwnedBy(owner) {
		if s := st.sessions.get(id); s.Owner == owner && id != kept {
			st.end(s, ReasonUserChanged)
		}
	}
}
