package exchange

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/session"
)

// 4D's error codes.
const (
	codeNoExecute       = 1561
	CodeNoDataClass     = 1800
	CodeMalformed       = 1806
	CodeUnknownOption   = 1811
	CodeUnknownMethod   = 1812
	CodeLoginFailed     = 1822
	codeNoLicense       = 1823
	CodeUnknownFunction = 1827
	codeWrongMethod     = 1829
)

// statusHungUp is nginx's status for a client that has closed its connection. It
// keeps such requests apart from the server's errors in the metrics.
const statusHungUp = 499

// Failure is an error as the client gets it.
type Failure struct {
	Status int
	// Code is 4D's, or zero where 4D has none.
	Code    int
	Message string
	// RetryAfter is in seconds.
	RetryAfter int
	// Beside, if set, is a JSON object whose members go next to the error.
	Beside json.RawMessage
	// rule is set for a 402.
	rule fsm.Code
}

func (f *Failure) Error() string { return f.Message }

var (
	// ErrLoginFailed answers a refused login, and a guest who needs one.
	ErrLoginFailed = &Failure{Status: http.StatusUnauthorized, Code: CodeLoginFailed, Message: "REST login failed"}
	// ErrNotFound answers a path that nothing serves.
	ErrNotFound = &Failure{Status: http.StatusNotFound, Message: "There is nothing at this address"}
)

// Malformed returns a 400.
func Malformed(message string) *Failure {
	return &Failure{Status: http.StatusBadRequest, Code: CodeMalformed, Message: message}
}

// WrongMethod returns a 405.
func (x *Exchange) WrongMethod(allowed, message string) *Failure {
	x.Header("Allow", allowed)
	return &Failure{Status: http.StatusMethodNotAllowed, Code: codeWrongMethod, Message: message}
}

type envelope struct {
	Errors [1]envelopeError `json:"__ERROR"`
}

type envelopeError struct {
	Message   string `json:"message"`
	Component string `json:"componentSignature"`
	Code      int    `json:"errCode"`
	Rule      string `json:"rule,omitempty"`
}

// SetRetryAfter adds that header, if the failure has one.
func (f *Failure) SetRetryAfter(header http.Header) {
	if f.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(f.RetryAfter))
	}
}

// WantsPage reports whether a person will see the reply in a browser.
func (x *Exchange) WantsPage() bool { return strings.Contains(x.GetHeader("Accept"), "text/html") }

// Fail sends an error: as a page to a browser, and else in 4D's envelope.
func (x *Exchange) Fail(err error) {
	if unread := x.SkipBody(); unread != nil {
		err = unread
	}
	f := x.Explain(err)
	if x.Writer.Written() {
		panic(http.ErrAbortHandler) // so that half a reply does not pass for a whole one
	}
	// A node that cannot know leaves the cookie alone, unless the request got as far as a license.
	if x.Session != nil && f.Status == http.StatusServiceUnavailable && !x.Session.Licensed() {
		x.Session = nil
	}
	x.SetSessionHeaders()
	x.Abort()
	f.SetRetryAfter(x.Writer.Header())
	if x.WantsPage() && !x.IsREST() && x.FullPath() != "/_seatgate/session" {
		notice := f.Page()
		notice.SignOut = f.Status == http.StatusForbidden && x.Session != nil && x.Session.Authenticated()
		x.sendPage(f.Status, notice)
		return
	}
	body, _ := json.Marshal(envelope{[1]envelopeError{{f.Message, "dbmg", f.Code, f.rule.Rule()}}}) // texts and numbers always encode
	if f.Beside != nil {
		body = slices.Concat(body[:len(body)-1], []byte(","), f.Beside[1:])
	}
	x.Data(f.Status, "application/json; charset=utf-8", body)
}

// OffersTakeOver reports whether a login that has failed like this would pass with login.Request.TakeOver.
func (x *Exchange) OffersTakeOver(f *Failure) bool {
	return f.rule == fsm.UserFull && x.Session.MayTakeOver()
}

// Page words the failure for people.
func (f *Failure) Page() page.Page {
	if f.rule == fsm.UserFull {
		return page.Page{Title: "You are signed in elsewhere", Alert: f.Message + ". End a session on the account page, from a browser where you are still signed in. Otherwise wait until one times out, or ask an administrator."}
	}
	if f.Code == codeNoLicense {
		return page.Page{Title: "All licenses are taken", Alert: f.Message + ". Try again once somebody has signed out."}
	}
	return page.Page{Title: http.StatusText(f.Status), Alert: strings.TrimSuffix(f.Message, ".") + "."}
}

// Explain decides what the client is told. The cause of anything unforeseen
// goes to the log alone.
func (x *Exchange) Explain(err error) *Failure {
	var failure *Failure
	var overLimit *intake.Error
	var refusal *hooks.Refusal
	var forbidden hooks.ForbiddenError
	var throttled login.ThrottledError
	var data *datastore.Error
	var denied session.DeniedError
	var notAdmitted identity.NotAdmitted
	var heldBack *cluster.FormatError
	switch {
	case x.hungUp() && !intake.IsTimeout(err):
		return &Failure{Status: statusHungUp, Message: "The client closed its connection before the reply"}
	case errors.As(err, &overLimit):
		return explainLimit(overLimit)
	case errors.Is(err, session.ErrUnavailable):
		return &Failure{Status: http.StatusServiceUnavailable, Message: "The cluster has no quorum; try again", RetryAfter: 1}
	case errors.As(err, &failure):
		return failure
	case errors.As(err, &refusal):
		return &Failure{Status: refusal.Status, Message: refusal.Message}
	case errors.As(err, &forbidden):
		return &Failure{Status: http.StatusUnauthorized, Code: codeNoExecute, Message: forbidden.Error()}
	case errors.As(err, &throttled):
		return &Failure{Status: http.StatusTooManyRequests, Message: throttled.Error(), RetryAfter: int(throttled.Wait/time.Second) + 1}
	case errors.As(err, &denied):
		return &Failure{Status: http.StatusPaymentRequired, Code: codeNoLicense, Message: "Maximum number of sessions has been reached" + denied.Detail(), rule: denied.Code}
	case errors.As(err, &heldBack):
		return &Failure{Status: http.StatusConflict, Message: "The request was refused: " + heldBack.Error()}
	case errors.Is(err, session.ErrNoLease):
		return &Failure{Status: http.StatusPaymentRequired, Code: codeNoLicense, Message: "All of this application's licenses are in use", RetryAfter: 10}
	case errors.Is(err, identity.ErrUnavailable):
		x.receiver.providerOutage.Do(func() { x.receiver.log.Error("a sign-in could not be checked", "error", err) })
		return &Failure{Status: http.StatusServiceUnavailable, Message: "The identity provider is not available; try again", RetryAfter: 5}
	case errors.As(err, &notAdmitted):
		return &Failure{Status: http.StatusForbidden, Code: CodeLoginFailed, Message: notAdmitted.Reason}
	case errors.Is(err, identity.ErrReservedName):
		return Malformed("The login was refused: " + identity.ErrReservedName.Error())
	case errors.Is(err, identity.ErrRefused), errors.Is(err, session.ErrEnded):
		return ErrLoginFailed
	case errors.Is(err, session.ErrStorageFull):
		return &Failure{Status: http.StatusRequestEntityTooLarge, Message: "The session's storage is over its limit (limits.storage)"}
	case errors.Is(err, login.ErrLongName):
		return Malformed("The login was refused: " + login.ErrLongName.Error())
	case errors.Is(err, password.ErrBusy):
		return &Failure{Status: http.StatusTooManyRequests, Message: "Too many passwords are being checked at once", RetryAfter: 1}
	case !errors.As(err, &data):
	case data.Kind == datastore.Forbidden:
		return &Failure{Status: http.StatusUnauthorized, Code: data.Code, Message: data.Message}
	case data.Kind == datastore.ReadOnly:
		return &Failure{Status: http.StatusForbidden, Message: data.Message}
	case data.Kind == datastore.Unavailable:
		x.receiver.outage.Do(func() { x.receiver.log.Error("the datastore is not available", "error", cmp.Or(data.Unwrap(), err)) })
		return &Failure{Status: http.StatusServiceUnavailable, Message: data.Message, RetryAfter: 1}
	}
	x.receiver.log.Error("request failed", "route", cmp.Or(x.FullPath(), x.Request.URL.Path), "from", x.Client.Address.String(), "error", err)
	return &Failure{Status: http.StatusInternalServerError, Message: "The request failed; the server's log has the cause"}
}

func explainLimit(err *intake.Error) *Failure {
	failure := &Failure{Status: err.Status, Message: err.Message}
	switch err.Status {
	case http.StatusBadRequest:
		failure.Code = CodeMalformed
	case http.StatusTooManyRequests:
		failure.RetryAfter = 1
	}
	return failure
}
