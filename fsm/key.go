package fsm

import (
	"fmt"
	"slices"
	"strings"
)

// These bound the API keys.
const (
	MaxKeys   = 10_000
	MaxScopes = 100
)

// The scopes of a key. That of a pool is ScopePool and the pool's name.
const (
	ScopeAdmin = "admin"
	ScopeRead  = "read"
	ScopePool  = "pool:"
)

// Key is an API key, of which the ledger has only a hash. It is immutable once stored.
type Key struct {
	Name   string   `cbor:"1,keyasint"`
	Hash   Hash     `cbor:"2,keyasint"`
	Scopes []string `cbor:"3,keyasint"`
	// CreatedWall is in Unix milliseconds.
	CreatedWall int64 `cbor:"4,keyasint,omitempty"`
}

// HashOfKey returns what the ledger knows a key's secret by. The secret is random, so a quick hash will do.
func HashOfKey(secret string) Hash { return shortHash(secret) }

// IsScope reports whether a key may have this scope. The pool need not exist yet.
func IsScope(scope string) bool {
	pool, ofPool := strings.CutPrefix(scope, ScopePool)
	return scope == ScopeAdmin || scope == ScopeRead || (ofPool && IsPoolName(pool))
}

// MayLease reports whether the key has a pool's scope. No other scope stands in for that.
func (k *Key) MayLease(pool string) bool { return slices.Contains(k.Scopes, ScopePool+pool) }

func (k *Key) wellFormed() bool {
	hasUnknownScope := slices.ContainsFunc(k.Scopes, func(scope string) bool { return !IsScope(scope) })
	return IsPoolName(k.Name) && k.Hash != Hash{} && len(k.Scopes) > 0 && len(k.Scopes) <= MaxScopes && !hasUnknownScope
}

type keyTable struct {
	byName tree[*Key]
	byHash map[Hash]*Key
}

func newKeyTable() *keyTable {
	return &keyTable{byName: newTree(func(a, b *Key) bool { return a.Name < b.Name }), byHash: map[Hash]*Key{}}
}

func (t *keyTable) add(key *Key) Code {
	_, nameTaken := t.byName.Get(key)
	switch {
	case !key.wellFormed():
		return Invalid
	case nameTaken || t.byHash[key.Hash] != nil:
		return Conflict
	case t.byName.Len() >= MaxKeys:
		return Full
	}
	t.byName.Set(key)
	t.byHash[key.Hash] = key
	return OK
}

func (st *state) loadKey(key *Key) error {
	code := st.keys.add(key)
	if code != OK || st.format < Format2 {
		return fmt.Errorf("key %q is malformed or repeated", key.Name)
	}
	return nil
}

// AddKey is a Conflict for a name that is taken, and Full past MaxKeys.
type AddKey struct {
	Name   string   `cbor:"1,keyasint"`
	Hash   Hash     `cbor:"2,keyasint"`
	Scopes []string `cbor:"3,keyasint"`
}

func (*AddKey) format() int { return Format2 }

func (c *AddKey) apply(st *state) outcome {
	code := st.keys.add(&Key{Name: c.Name, Hash: c.Hash, Scopes: c.Scopes, CreatedWall: st.Wall})
	if code == OK {
		st.noteChange("", fmt.Sprintf("key %s created for %s", c.Name, strings.Join(c.Scopes, ", ")))
	}
	return outcome{Code: code}
}

// RemoveKey removes a key and revokes its leases.
type RemoveKey struct {
	Name string `cbor:"1,keyasint"`
}

func (*RemoveKey) format() int { return Format2 }

func (c *RemoveKey) apply(st *state) outcome {
	key, existed := st.keys.byName.Delete(&Key{Name: c.Name})
	if !existed {
		return outcome{Code: NotFound}
	}
	delete(st.keys.byHash, key.Hash)
	st.noteChange("", fmt.Sprintf("key %s removed", c.Name))
	for _, lease := range st.pools.byRef.Items() {
		if lease.account() == (account{Program, c.Name}) {
			st.revokeLease(lease)
		}
	}
	return outcome{}
}

// Key returns the one with this hash, or nil.
func (l *Ledger) Key(hash Hash) *Key {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.st.keys.byHash[hash]
}

// Keys returns all, in order of name.
func (l *Ledger) Keys() []*Key {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.st.keys.byName.Items()
}
