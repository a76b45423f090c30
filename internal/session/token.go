package session

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

// A token is 16 random bytes. A guest cookie is 16 random bytes, the ledger time
// of its issue and a MAC of both, so that it needs no record. Both are written
// in upper-case hex, as 4D's are.
const (
	tokenSize     = 16
	guestBodySize = tokenSize + 8
	guestSize     = guestBodySize + 16
)

// cookie is a well-formed cookie value.
type cookie struct {
	value  string
	hash   fsm.Hash
	guest  bool
	issued fsm.Time
}

func upperHex(raw []byte) string { return fmt.Sprintf("%X", raw) }

func hashOf(value string) fsm.Hash {
	sum := sha256.Sum256([]byte(value))
	return fsm.Hash(sum[:len(fsm.Hash{})])
}

func newToken() cookie {
	var raw [tokenSize]byte
	rand.Read(raw[:])
	value := upperHex(raw[:])
	return cookie{value: value, hash: hashOf(value)}
}

// newSessionID has 48 bits of the time before 80 random ones. Sessions are then
// listed in order of login, and a large ledger grows at one end, within the cache.
func newSessionID() (id fsm.SessionID) {
	binary.BigEndian.PutUint64(id[:], uint64(time.Now().UnixMilli())<<16)
	rand.Read(id[6:])
	return id
}

// signer makes and recognises guest cookies.
type signer struct{ key []byte }

func (s signer) mac(body []byte) []byte {
	mac := hmac.New(sha256.New, s.key)
	mac.Write(body)
	return mac.Sum(nil)[:guestSize-guestBodySize]
}

func (s signer) newGuest(now fsm.Time) cookie {
	body := make([]byte, tokenSize, guestSize)
	rand.Read(body)
	body = binary.BigEndian.AppendUint64(body, uint64(now))
	value := upperHex(append(body, s.mac(body)...))
	return cookie{value: value, hash: hashOf(value), guest: true, issued: now}
}

// parse reports whether Seatgate could have issued the value.
func (s signer) parse(value string) (cookie, bool) {
	raw, err := hex.DecodeString(value)
	if err != nil || strings.ContainsAny(value, "abcdef") {
		return cookie{}, false
	}
	c := cookie{value: value, hash: hashOf(value)}
	if len(raw) == guestSize && hmac.Equal(raw[guestBodySize:], s.mac(raw[:guestBodySize])) {
		c.guest, c.issued = true, fsm.Time(binary.BigEndian.Uint64(raw[tokenSize:]))
	}
	return c, c.guest || len(raw) == tokenSize
}

// withProof pairs the cookie with a MAC of the retry key, by which the ledger knows a repeated login.
func (c cookie) withProof(retryKey []byte) fsm.Token {
	mac := hmac.New(sha256.New, []byte(c.value))
	mac.Write(retryKey)
	return fsm.Token{Hash: c.hash, Proof: fsm.Hash(mac.Sum(nil)[:len(fsm.Hash{})])}
}

// guestID gives a guest the same public id on every node, with or without a record.
func (c cookie) guestID() fsm.SessionID { return fsm.SessionID(hashOf("id " + c.value)) }
