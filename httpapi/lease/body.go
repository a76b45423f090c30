package lease

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	defaultSeconds = 30
	minSeconds     = int(fsm.MinLeaseTTL / time.Second)
	maxSeconds     = int(fsm.MaxLeaseTTL / time.Second)
)

func (a *API) readBody(c *gin.Context) ([]byte, error) {
	if c.Request.ContentLength == 0 {
		return nil, nil
	}
	body, err := a.arrivals.ReadSmall(c)
	if err != nil {
		return nil, err
	}
	if len(body) > intake.SmallBody {
		if err := a.arrivals.Skip(c); err != nil {
			return nil, err
		}
		return nil, failure(http.StatusRequestEntityTooLarge, "invalid", "the body is over the limit of %d bytes", intake.SmallBody)
	}
	return body, nil
}

// parseAcquire reads the body of a PUT.
func parseAcquire(body []byte) (*fsm.Acquire, error) {
	members, err := parseMembers(body, "count", "ttl", "wait", "note")
	if err != nil {
		return nil, err
	}
	count, ok := member(members["count"], 1)
	if !ok || count < 1 {
		return nil, invalid("count must be a whole number, 1 or more")
	}
	seconds, ok := member(members["ttl"], defaultSeconds)
	if !ok || seconds < minSeconds || seconds > maxSeconds {
		return nil, invalid("ttl must be a whole number of seconds, from %d to %d", minSeconds, maxSeconds)
	}
	wait, ok := member(members["wait"], false)
	if !ok {
		return nil, invalid("wait must be true or false")
	}
	note, ok := member(members["note"], "")
	if !ok || len(note) > fsm.MaxLeaseNote {
		return nil, invalid("note must be text of at most %d bytes", fsm.MaxLeaseNote)
	}
	return &fsm.Acquire{Count: count, TTL: time.Duration(seconds) * time.Second, Wait: wait, Note: note}, nil
}

// parseMembers reads an object, for which an empty body may stand. It refuses other members
// than the known ones, so that a misspelt one is not taken for an absent one.
func parseMembers(body []byte, known ...string) (map[string]json.RawMessage, error) {
	text, err := textfile.Decode("the body", body) // Scripts on Windows send UTF-16.
	if err != nil {
		return nil, invalid("the body is not UTF-8 text")
	}
	members := map[string]json.RawMessage{}
	if strings.TrimSpace(text) == "" {
		return members, nil
	}
	if err := json.Unmarshal([]byte(text), &members); err != nil || members == nil {
		return nil, invalid("the body must be one JSON object, or empty")
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if len(known) == 0 {
			return nil, invalid("unknown member %.80q: this route takes none", name)
		}
		if !slices.Contains(known, name) {
			return nil, invalid("unknown member %.80q: expected one of %s", name, strings.Join(known, ", "))
		}
	}
	return members, nil
}

// member decodes a value, or returns the fallback for an absent one. Null is a wrong type like any other.
func member[T any](raw json.RawMessage, fallback T) (value T, ok bool) {
	if raw == nil {
		return fallback, true
	}
	err := json.Unmarshal(raw, &value)
	return value, err == nil && string(raw) != "null"
}
