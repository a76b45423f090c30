// Package signin serves the pages on which people sign in and out.
package signin

import (
	"cmp"
	"encoding/json"
	"html"
	"net/http"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/httpapi/internal/restauth"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/project"
)

// Path is where the sign-in page is.
const Path = "/_seatgate/login"

// A project's own form has these marks where it shows why a login failed, and the offer to end a session.
const (
	messageMark  = "<!--#message-->"
	takeOverMark = "<!--#take-over-->"
	// signOnMark is where it has the button of an OpenID provider.
	signOnMark = "<!--#sign-on-->"
)

const wrongPassword = "Wrong name or password."

// Pages holds the handlers.
type Pages struct {
	project  *project.Project
	receiver *exchange.Receiver
	restAuth *restauth.Authenticator
	webAuth  *webauth.Authenticator
}

// New returns the pages of a project.
func New(p *project.Project, receiver *exchange.Receiver, restAuth *restauth.Authenticator, webAuth *webauth.Authenticator) *Pages {
	return &Pages{project: p, receiver: receiver, restAuth: restAuth, webAuth: webAuth}
}

// Show sends the sign-in page, or sends on somebody who is signed in.
func (p *Pages) Show(c *gin.Context) { p.receiver.Serve(c, p.show) }

// SignIn takes that page's form.
func (p *Pages) SignIn(c *gin.Context) { p.receiver.Serve(c, p.signIn) }

// SignOut ends the session.
func (p *Pages) SignOut(c *gin.Context) { p.receiver.Serve(c, p.signOut) }

// Form sends the empty form for $getWebForm, which is at another address than the one it posts to.
func (p *Pages) Form(x *exchange.Exchange) {
	p.form(x, http.StatusOK, page.Page{SignIn: &page.SignIn{Next: x.Destination(x.Query("next")), Action: x.Client.Prefix + Path}})
}

func (p *Pages) form(x *exchange.Exchange, status int, form page.Page) {
	own, hasOwn := p.project.Forms["login"]
	form.SignOn = x.SignOnButton(form.SignIn.Next)
	if form.SignOn != nil && form.SignOn.Alone {
		hasOwn = false
	}
	// A form with no place for the offer would leave the person locked out.
	if hasOwn && (form.TakeOver == nil || strings.Contains(own, takeOverMark)) {
		x.SetSessionHeaders()
		x.Data(status, "text/html; charset=utf-8", []byte(fillMarks(own, form)))
		return
	}
	form.Title = cmp.Or(form.Title, "Sign in")
	x.SendPage(status, form)
}

func fillMarks(own string, form page.Page) string {
	message, button := cmp.Or(form.Alert, form.Text), ""
	if form.TakeOver != nil {
		message = form.Alert + " " + form.Text
		button = page.TakeOverButton
	}
	return strings.NewReplacer(messageMark, html.EscapeString(message), takeOverMark, button, signOnMark, form.SignOn.HTML()).Replace(own)
}

func (p *Pages) show(x *exchange.Exchange) error {
	next := x.Destination(x.Query("next"))
	button := x.SignOnButton(next)
	switch {
	case x.Session.Authenticated() && x.Query("next") != "":
		x.SeeOther(next)
	case x.Session.Authenticated():
		signedIn(x, "Signed in")
	case x.Request.URL.Query().Has("signed-out"):
		p.form(x, http.StatusOK, page.Page{Text: "You have signed out.", SignIn: &page.SignIn{Next: next}})
	case button != nil && button.Alone && !button.InNewTab:
		x.SeeOther(button.URL)
	default:
		p.form(x, http.StatusOK, page.Page{SignIn: &page.SignIn{Next: next}})
	}
	return nil
}

func signedIn(x *exchange.Exchange, title string) {
	home := &page.Link{Text: "Continue", URL: x.Client.Prefix + "/"}
	x.SendPage(http.StatusOK, page.Page{Title: title, Text: page.SignedInAs(x.Session.User()), Link: home, SignOut: true, AccountLink: true})
}

func (p *Pages) signIn(x *exchange.Exchange) error {
	fields, err := url.ParseQuery(string(x.Body()))
	if err != nil {
		return exchange.Malformed("The form is not URL-encoded")
	}
	given := struct {
		Name     string `json:"name"`
		Password string `json:"password"`
	}{httpauth.Text(fields.Get("name")), httpauth.Text(fields.Get("password"))}
	argument, err := json.Marshal(given)
	if err != nil {
		return err
	}
	next := x.Destination(cmp.Or(fields.Get("next"), x.Query("next")))
	authentify := p.restAuth.Authentify
	if fields.Get("take_over") == "1" {
		authentify = p.restAuth.TakeOver
	}
	result, err := authentify(x, []json.RawMessage{argument})
	if result.LoggedIn {
		x.SeeOther(next)
		return nil
	}
	again, status := explainRefusal(x, result, err)
	again.SignIn = &page.SignIn{Name: given.Name, Next: next}
	p.form(x, status, again)
	return nil
}

// explainRefusal returns the page and the status for a sign-in that has logged nobody in.
func explainRefusal(x *exchange.Exchange, result restauth.Result, err error) (page.Page, int) {
	err = cmp.Or(result.Denial, err)
	if err == nil {
		var ownWords string
		_ = json.Unmarshal(result.Answer, &ownWords) // An answer that is no text says nothing.
		return page.Page{Alert: cmp.Or(ownWords, wrongPassword)}, http.StatusUnauthorized
	}
	failure := x.Explain(err)
	if failure == exchange.ErrLoginFailed {
		return page.Page{Alert: wrongPassword}, http.StatusUnauthorized
	}
	if x.OffersTakeOver(failure) {
		// The password is asked for again, so that nothing in the page can stand for it.
		offer := page.OfferTakeOver(page.TakeOver{})
		offer.Text += " Enter your password again to confirm."
		return offer, failure.Status
	}
	failure.SetRetryAfter(x.Writer.Header())
	return failure.Page(), failure.Status
}

// signOut acts on a plain link too, but asks first if another site or a prefetch sent the browser.
func (p *Pages) signOut(x *exchange.Exchange) error {
	if err := p.webAuth.ResumeCookieless(x); err != nil {
		return err
	}
	if x.Session.Authenticated() && (x.Foreign() || x.GetHeader("Sec-Purpose") != "") {
		signedIn(x, "Sign out?")
		return nil
	}
	if err := x.Session.Logout(x.Request.Context()); err != nil {
		return err
	}
	next, signedOut := x.Query("next"), x.Client.Prefix+Path+"?signed-out"
	oidc := p.project.Settings.OIDC
	switch {
	case next == "":
		x.SeeOther(signedOut)
	case oidc != nil && !oidc.PasswordForm:
		// That page could lead through the provider, and straight back to a license.
		x.SeeOther(signedOut + "&next=" + url.QueryEscape(next))
	default:
		x.SeeOther(x.Destination(next))
	}
	return nil
}
