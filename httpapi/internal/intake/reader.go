package intake

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"os"
	"sync/atomic"
	"time"

	"github.com/gin-gonic/gin"
)

const (
	// patience is the longest that a body may pause, or lag behind leastRate.
	patience = 20 * time.Second
	// leastRate is in bytes a second.
	leastRate = 500
)

var (
	errTooSlow    = refusal(http.StatusRequestTimeout, "The request body paused for %v, or came slower than the limit of %d bytes a second", patience, leastRate)
	errUnreadable = refusal(http.StatusBadRequest, "The request body could not be read")
)

// Reader reads a request's body for as long as the client keeps sending it. Only
// the time spent waiting for the client counts. Its errors are io.EOF or an *Error.
type Reader struct {
	c        *gin.Context
	timeLeft time.Duration
	dropped  atomic.Bool
	err      error
}

// NewReader returns a Reader of the request's body.
func NewReader(c *gin.Context) *Reader { return &Reader{c: c, timeLeft: patience} }

func (r *Reader) Read(data []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	began := time.Now()
	setDeadline(r.c, began.Add(r.timeLeft))
	if r.dropped.Load() {
		setDeadline(r.c, began) // The line above may have overwritten what drop did.
	}
	n, err := r.c.Request.Body.Read(data)
	earned := time.Duration(n) * (time.Second / leastRate)
	r.timeLeft = min(patience, r.timeLeft-time.Since(began)+earned)
	switch {
	case err == nil:
		return n, nil
	case errors.Is(err, io.EOF):
		LiftDeadline(r.c) // Otherwise it would end the request's context.
		return n, io.EOF
	case r.dropped.Load():
		r.err = errCrowdedOut
	case errors.Is(err, os.ErrDeadlineExceeded):
		r.err = errTooSlow
	default:
		r.err = errUnreadable
	}
	return n, r.err
}

// Err returns why the body did not arrive, for a caller whose parser hides that.
func (r *Reader) Err() error { return r.err }

// Append adds the body to what has been read before. It stops once the whole is
// longer than limit, which the caller sees from its length.
func (r *Reader) Append(start []byte, limit int64) ([]byte, error) {
	body := bytes.NewBuffer(start)
	body.Grow(int(max(0, min(r.c.Request.ContentLength, limit))) + bytes.MinRead)
	_, err := body.ReadFrom(io.LimitReader(r, limit+1-int64(len(start))))
	return body.Bytes(), err
}

// drop ends the wait for the client. It may be called while Read runs.
func (r *Reader) drop() {
	r.dropped.Store(true)
	setDeadline(r.c, time.Now().Add(-time.Second))
}
