// Package exchange is what the handlers of users' traffic have in common: who is
// calling, the session cookies, request bodies and 4D's error envelope.
package exchange

import (
	"log/slog"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/session"
)

// legacyCookie goes first in a reply: some clients read only the first Set-Cookie.
const legacyCookie = "WASID4D"

// Desk receives requests.
type Desk struct {
	Sessions *session.Manager
	Logger   *slog.Logger

	cookieName string
	bodyLimit  int64
	proxies    *proxies
}

// NewDesk returns a Desk for a project's settings.
func NewDesk(sessions *session.Manager, settings project.Settings, logger *slog.Logger) *Desk {
	return &Desk{
		Sessions: sessions, Logger: logger, cookieName: "4DSID_" + settings.Name, bodyLimit: settings.Limits.Body,
		proxies: &proxies{trusted: settings.TrustedProxies, log: logger},
	}
}

// Exchange is one request with its session.
type Exchange struct {
	*gin.Context
	Client  Client
	Session *session.Session
	desk    *Desk
}

// Handler answers with a value to send as JSON, or with an error for 4D's envelope.
type Handler func(*Exchange) (any, error)

// Handle opens the request's session, runs the handler and sends its answer.
func (d *Desk) Handle(handler Handler) gin.HandlerFunc {
	return func(c *gin.Context) {
		x := &Exchange{Context: c, Client: d.proxies.client(c.Request), desk: d}
		caller := session.Caller{Address: x.Client.Address.String()}
		for _, name := range [...]string{d.cookieName, legacyCookie} {
			for _, cookie := range c.Request.CookiesNamed(name) {
				if len(caller.Cookies) == 0 || caller.Cookies[0] != cookie.Value {
					caller.Cookies = append(caller.Cookies, cookie.Value)
				}
			}
		}
		var answer any
		var err error
		if x.Session, err = d.Sessions.Open(c.Request.Context(), caller); err == nil {
			answer, err = handler(x)
		}
		c.Header("Cache-Control", "no-store")
		if err == nil {
			x.setCookies()
			c.JSON(http.StatusOK, answer)
			return
		}
		failure := d.explain(c, err)
		// A node that cannot know leaves the cookie alone, unless the request got as far as a license.
		if x.Session != nil && (failure.Status != http.StatusServiceUnavailable || x.Session.Licensed()) {
			x.setCookies()
		}
		failure.Send(c)
	}
}

func (x *Exchange) setCookies() {
	value, ok := x.Session.NewCookie()
	if !ok {
		return
	}
	for _, name := range [...]string{legacyCookie, x.desk.cookieName} {
		http.SetCookie(x.Writer, &http.Cookie{Name: name, Value: value, Path: "/", HttpOnly: true, Secure: x.Client.Secure, SameSite: http.SameSiteLaxMode})
	}
}
