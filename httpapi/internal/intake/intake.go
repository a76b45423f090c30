// Package intake bounds what a request can cost before a handler works on it, on
// both ports: its header fields, the time its body may take, the values in that
// body, and the memory of all bodies together.
package intake

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"
)

// maxHeaderFields keeps a request from holding many times the size of its headers.
const maxHeaderFields = 256

// Error is a refusal, worded for the client.
type Error struct {
	Status  int
	Message string
}

func (e *Error) Error() string { return e.Message }

// IsTimeout reports whether the node has given up waiting for a body. That ends
// the request's context too, though the client is still there.
func IsTimeout(err error) bool { return errors.Is(err, errTooSlow) || errors.Is(err, errCrowdedOut) }

func refusal(status int, format string, args ...any) *Error {
	return &Error{Status: status, Message: fmt.Sprintf(format, args...)}
}

// Guard comes first on every route.
func Guard(c *gin.Context) {
	// Before it replies over HTTP/1, net/http waits for any body that the handler has left unread.
	if c.Request.ContentLength != 0 && c.Request.ProtoMajor == 1 {
		setDeadline(c, time.Now().Add(patience))
	}
	fields := 0
	for _, values := range c.Request.Header {
		fields += len(values)
	}
	if fields > maxHeaderFields {
		abandonBody(c)
		c.String(http.StatusRequestHeaderFieldsTooLarge, "The request is over the limit of %d header fields\n", maxHeaderFields)
		c.Abort()
	}
}

// LiftDeadline leaves the pace of a proxied body to the application.
func LiftDeadline(c *gin.Context) { setDeadline(c, time.Time{}) }

// abandonBody has the connection closed after the reply, unless the body is there already.
func abandonBody(c *gin.Context) { setDeadline(c, time.Now().Add(time.Second)) }

func setDeadline(c *gin.Context, deadline time.Time) {
	_ = http.NewResponseController(c.Writer).SetReadDeadline(deadline) // A writer without deadlines has no slow client either.
}
