// Package account serves the page on which people see what they hold, give some of it
// up, and change their password. view.go has what it shows, and forms.go what it takes.
package account

import (
	"net/http"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/httpapi/signin"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/project"
)

// Path is where the page is. Its forms post to the same address.
const Path = page.AccountPath

var errOtherOrigin = &exchange.Failure{Status: http.StatusForbidden, Message: "Only the account page itself may send its forms"}

// Page holds the handlers.
type Page struct {
	settings *project.Settings
	receiver *exchange.Receiver
	logins   *login.Service
	webAuth  *webauth.Authenticator
}

// New returns the account page of a project.
func New(p *project.Project, receiver *exchange.Receiver, logins *login.Service, webAuth *webauth.Authenticator) *Page {
	return &Page{settings: &p.Settings, receiver: receiver, logins: logins, webAuth: webAuth}
}

// Show sends the page.
func (p *Page) Show(c *gin.Context) { p.serve(c, p.show) }

// Submit takes one of its forms. Not even an origin in cors.origins may send one.
func (p *Page) Submit(c *gin.Context) {
	x := p.receiver.Receive(c)
	if x.CrossOrigin() {
		x.Fail(errOtherOrigin)
		return
	}
	p.serve(c, p.submit)
}

// serve runs a handler for somebody who is signed in, and sends a guest to sign in and back.
func (p *Page) serve(c *gin.Context, handler func(*exchange.Exchange) error) {
	p.receiver.Serve(c, func(x *exchange.Exchange) error {
		if err := p.webAuth.ResumeCookieless(x); err != nil {
			return err
		}
		if !x.Session.Authenticated() {
			x.SeeOther(x.Client.Prefix + signin.Path + "?next=" + url.QueryEscape(x.Client.Prefix+Path))
			return nil
		}
		return handler(x)
	})
}
