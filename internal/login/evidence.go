package login

import (
	"crypto/sha256"
	"fmt"
	"hash"

	"github.com/seatgate/seatgate/fsm"
)

// evidence is what an attempt's verdict rests on. A login that is sent twice has the same.
type evidence struct {
	credentials []byte
	// read sums up what else the hook has read of the request. It is nil if that is nothing.
	read    hash.Hash
	wasRead bool
	// request is what a gatekeeper hook is given, and counts as read. It is summed up only
	// for a login, which most requests do not come to.
	request []byte
}

func newEvidence(request Request) evidence {
	if request.Method.kind == gatekeeper {
		return evidence{request: request.Credentials}
	}
	return evidence{credentials: request.Credentials}
}

// NoteRead notes a part of the request that a hook has read, since it may hold
// credentials that the node knows nothing of.
func (a *Attempt) NoteRead(part string) {
	a.evidence.wasRead = true
	if a.progress != loggedIn {
		a.evidence.add(part)
	}
}

func (e *evidence) add(part string) {
	if e.read == nil {
		e.read = sha256.New()
	}
	fmt.Fprint(e.read, len(part), ":", part)
}

// retryKey identifies a repeated login: the credentials, plus the owner if the hook read
// the request. The owner stands for what was read, because a browser's parallel requests
// differ in all else. Without an owner, what was read must be equal too.
func (e *evidence) retryKey(login fsm.Login) []byte {
	if e.request != nil {
		e.add(string(e.request))
		e.request = nil
	}
	if e.read == nil {
		return e.credentials
	}
	if login.Owner != "" {
		e.credentials = fmt.Appendf(nil, "%q%q%q", e.credentials, login.Owner, login.UserName)
	} else {
		e.credentials = fmt.Appendf(nil, "%q%q", e.credentials, e.read.Sum(nil))
	}
	e.read = nil // A second setPrivileges of this hook gets the same key.
	return e.credentials
}
