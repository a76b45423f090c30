package exchange

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/session"
)

// 4D's error codes.
const (
	CodeNoExecute       = 1561
	CodeNoDataClass     = 1800
	CodeMalformed       = 1806
	CodeLoginFailed     = 1822
	CodeNoLicense       = 1823
	CodeUnknownFunction = 1827
	CodeWrongMethod     = 1829
)

// Failure is an error as the client gets it.
type Failure struct {
	Status int
	// Code is 4D's, or zero where 4D has none.
	Code    int
	Message string
	// RetryAfter is in seconds.
	RetryAfter int
}

func (f *Failure) Error() string { return f.Message }

// ErrLoginFailed answers a refused login, and a guest who needs one.
var ErrLoginFailed = &Failure{Status: http.StatusUnauthorized, Code: CodeLoginFailed, Message: "REST login failed"}

// Malformed returns a 400.
func Malformed(message string) *Failure {
	return &Failure{Status: http.StatusBadRequest, Code: CodeMalformed, Message: message}
}

type envelope struct {
	Errors [1]envelopeError `json:"__ERROR"`
}

type envelopeError struct {
	Message   string `json:"message"`
	Component string `json:"componentSignature"`
	Code      int    `json:"errCode"`
}

// Send writes the failure in 4D's envelope.
func (f *Failure) Send(c *gin.Context) {
	if f.RetryAfter > 0 {
		c.Header("Retry-After", strconv.Itoa(f.RetryAfter))
	}
	c.AbortWithStatusJSON(f.Status, envelope{[1]envelopeError{{f.Message, "dbmg", f.Code}}})
}

// explain decides what the client is told. The cause of anything unforeseen
// goes to the log alone.
func (d *Desk) explain(c *gin.Context, err error) *Failure {
	var failure *Failure
	var refusal *hooks.Refusal
	switch {
	case errors.Is(err, session.ErrUnavailable), c.Request.Context().Err() != nil:
		return &Failure{Status: http.StatusServiceUnavailable, Message: "The cluster has no quorum; try again", RetryAfter: 1}
	case errors.As(err, &failure):
		return failure
	case errors.As(err, &refusal):
		return &Failure{Status: refusal.Status, Message: refusal.Message}
	case errors.Is(err, session.ErrNoLicense):
		return &Failure{Status: http.StatusPaymentRequired, Code: CodeNoLicense, Message: "Maximum number of sessions has been reached"}
	case errors.Is(err, session.ErrRefused), errors.Is(err, session.ErrEnded):
		return ErrLoginFailed
	case errors.Is(err, session.ErrStorageFull):
		return &Failure{Status: http.StatusRequestEntityTooLarge, Message: "The session's storage is over its limit (limits.storage)"}
	case errors.Is(err, password.ErrBusy):
		return &Failure{Status: http.StatusTooManyRequests, Message: "Too many passwords are being checked at once", RetryAfter: 1}
	}
	d.Logger.Error("request failed", "path", c.Request.URL.Path, "error", err)
	return &Failure{Status: http.StatusInternalServerError, Message: "The request failed; the server's log has the cause"}
}
