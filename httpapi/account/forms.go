package account

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/session"
)

// form is one of the page's. done is what the page says once act has succeeded.
type form struct {
	act  func(*Page, *exchange.Exchange, url.Values) error
	done string
}

// forms has them by the value of their field "do".
var forms = map[string]form{
	"end":      {(*Page).endSession, "That session has ended."},
	"leave":    {(*Page).leaveApplication, "You have left the application."},
	"password": {(*Page).changePassword, "Your password has been changed, and your other sessions have ended."},
}

func (p *Page) submit(x *exchange.Exchange) error {
	fields, err := url.ParseQuery(string(x.Body()))
	if err != nil {
		return exchange.Malformed("The form is not URL-encoded")
	}
	name := fields.Get("do")
	chosen, ok := forms[name]
	if !ok {
		return exchange.Malformed("The field do must be end, leave or password")
	}
	err = chosen.act(p, x, fields)
	if errors.Is(err, session.ErrEnded) || errors.Is(err, session.ErrUnavailable) {
		return err // There is no account to show.
	}
	if err != nil {
		return p.showFailure(x, explain(x, err))
	}
	x.SeeOther(x.Client.Prefix + Path + "?done=" + name)
	return nil
}

func (p *Page) showFailure(x *exchange.Exchange, failure *exchange.Failure) error {
	view, err := p.view(x)
	if err != nil {
		return err
	}
	view.Alert = failure.Page().Alert
	failure.SetRetryAfter(x.Writer.Header())
	x.SendPage(failure.Status, view)
	return nil
}

func explain(x *exchange.Exchange, err error) *exchange.Failure {
	switch {
	case errors.Is(err, session.ErrNoSuchSession):
		return &exchange.Failure{Status: http.StatusNotFound, Message: "You have no such other session. It may have ended already"}
	case errors.Is(err, session.ErrNoPool):
		return &exchange.Failure{Status: http.StatusNotFound, Message: "There is no such application"}
	case errors.Is(err, login.ErrShortPassword):
		return exchange.Malformed(fmt.Sprintf("The new password needs %d characters or more", login.MinPassword))
	case errors.Is(err, identity.ErrRefused):
		return &exchange.Failure{Status: http.StatusForbidden, Message: "The current password is wrong"}
	case errors.Is(err, session.ErrPasswordChanged):
		return &exchange.Failure{Status: http.StatusConflict, Message: "Your password has just been changed by another request, so this change was not made"}
	}
	return x.Explain(err)
}

func (*Page) endSession(x *exchange.Exchange, fields url.Values) error {
	id, err := fsm.ParseSessionID(fields.Get("session"))
	if err != nil {
		return exchange.Malformed("A session's id has 32 hex digits")
	}
	return x.Session.EndOther(x.Request.Context(), id)
}

func (*Page) leaveApplication(x *exchange.Exchange, fields url.Values) error {
	return x.Session.LeavePool(x.Request.Context(), fields.Get("pool"))
}

func (p *Page) changePassword(x *exchange.Exchange, fields url.Values) error {
	if !x.Session.MayChangePassword() {
		return &exchange.Failure{Status: http.StatusForbidden, Message: "Your password cannot be changed here"}
	}
	if fields.Get("new") != fields.Get("again") {
		return exchange.Malformed("The two new passwords differ")
	}
	return p.logins.ChangePassword(x.Request.Context(), x.Caller, login.PasswordChange{
		Old:         httpauth.Text(fields.Get("old")),
		New:         httpauth.Text(fields.Get("new")),
		DigestRealm: p.settings.Web.DigestRealm(),
	})
}
