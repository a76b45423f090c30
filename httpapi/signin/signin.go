// Package signin serves the pages on which people sign in and out.
package signin

import (
	"cmp"
	"encoding/json"
	"html"
	"net/http"
	"net/url"
	"strings"
	"unicode"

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

// messageMark is where a project's own form shows why a login failed.
const messageMark = "<!--#message-->"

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

// Form sends the empty form.
func (p *Pages) Form(x *exchange.Exchange) {
	p.form(x, http.StatusOK, page.Page{SignIn: &page.SignIn{Next: local(x.Query("next"))}})
}

func (p *Pages) form(x *exchange.Exchange, status int, form page.Page) {
	x.SetSessionHeaders()
	if own, ok := p.project.Forms["login"]; ok {
		message := html.EscapeString(cmp.Or(form.Alert, form.Text))
		x.Data(status, "text/html; charset=utf-8", []byte(strings.ReplaceAll(own, messageMark, message)))
		return
	}
	form.Site = p.project.Settings.Name
	form.Title = cmp.Or(form.Title, "Sign in")
	form.Send(x.Writer, status)
}

func (p *Pages) show(x *exchange.Exchange) error {
	switch {
	case x.Session.Authenticated() && x.Query("next") != "":
		redirect(x, local(x.Query("next")))
	case x.Session.Authenticated():
		p.signedIn(x, "Signed in")
	case x.Request.URL.Query().Has("signed-out"):
		p.form(x, http.StatusOK, page.Page{Text: "You have signed out.", SignIn: &page.SignIn{Next: "/"}})
	default:
		p.Form(x)
	}
	return nil
}

func (p *Pages) signedIn(x *exchange.Exchange, title string) {
	text := "You are signed in."
	if user := x.Session.User(); user != "" {
		text = "You are signed in as " + user + "."
	}
	x.SetSessionHeaders()
	page.Page{Site: p.project.Settings.Name, Title: title, Text: text, Home: true, SignOut: true}.Send(x.Writer, http.StatusOK)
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
	next := local(cmp.Or(fields.Get("next"), x.Query("next")))
	result, err := p.restAuth.Authentify(x, []json.RawMessage{argument})
	if result.LoggedIn {
		redirect(x, next)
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
	failure.SetRetryAfter(x.Writer.Header())
	return failure.Page(), failure.Status
}

// signOut acts on a plain link too, but asks first if another site or a prefetch sent the browser.
func (p *Pages) signOut(x *exchange.Exchange) error {
	if !p.webAuth.IsCustom() && !x.Session.Authenticated() && x.GetHeader("Authorization") != "" {
		// Behind forward-auth such a client has a session but no cookie.
		if err := p.webAuth.Admit(&webauth.Visit{Exchange: x}, webauth.ForSignOut); err != nil {
			return err
		}
	}
	if x.Session.Authenticated() && (x.Foreign() || x.GetHeader("Sec-Purpose") != "") {
		p.signedIn(x, "Sign out?")
		return nil
	}
	if err := x.Session.Logout(x.Request.Context()); err != nil {
		return err
	}
	if next := x.Query("next"); next != "" {
		redirect(x, local(next))
	} else {
		redirect(x, Path+"?signed-out")
	}
	return nil
}

// redirect leaves the target as it is, where http.Redirect would clean it.
func redirect(x *exchange.Exchange, target string) {
	x.SetSessionHeaders()
	x.Header("Location", target)
	x.Status(http.StatusSeeOther)
}

// local returns next if every browser takes it for a path on this site, and else "/".
func local(next string) string {
	path, _, _ := strings.Cut(next, "?")
	// Browsers read a backslash as a slash, and skip tabs and line ends.
	if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.Contains(path, `\`) || strings.ContainsFunc(next, unicode.IsControl) {
		return "/"
	}
	return next
}
