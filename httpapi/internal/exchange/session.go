package exchange

import (
	"slices"

	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/session"
)

const (
	// legacyCookie goes first in a reply: some clients read only the first Set-Cookie.
	legacyCookie = "WASID4D"
	// OTPParameter carries a one-time password in a query string.
	OTPParameter = "$4DSID"
)

// IsSessionCookie reports whether a cookie is Seatgate's.
func (r *Receiver) IsSessionCookie(name string) bool { return slices.Contains(r.cookieNames[:], name) }

// Open finds the request's session.
func (x *Exchange) Open() error { return x.open(x.sessionCaller()) }

// OpenInBackground is Open for a request that does not count as activity.
func (x *Exchange) OpenInBackground() error {
	caller := x.sessionCaller()
	caller.Background = true
	return x.open(caller)
}

func (x *Exchange) open(caller session.Caller) error {
	s, err := x.receiver.sessions.Open(x.Request.Context(), x.receiver.project, caller)
	if err != nil {
		return err
	}
	x.Session = s
	x.Caller = login.NewCaller(s, x.Client.Address)
	if x.receiver.project.Settings.AccessLog {
		x.Set(sessionKey{}, s)
	}
	return nil
}

// OpenOrRestore is Open, but prefers the session of a one-time password in the query.
func (x *Exchange) OpenOrRestore() error {
	if err := x.Open(); err != nil {
		return err
	}
	if x.Request.URL.RawQuery == "" || x.Query(OTPParameter) == "" {
		return nil
	}
	_, err := x.Session.Restore(x.Request.Context(), x.Query(OTPParameter))
	return err
}

func (x *Exchange) sessionCaller() session.Caller {
	caller := session.Caller{Address: x.Client.Address.String(), Web: !x.IsREST()}
	for _, name := range slices.Backward(x.receiver.cookieNames[:]) {
		for _, cookie := range x.Request.CookiesNamed(name) {
			if !slices.Contains(caller.Cookies, cookie.Value) {
				caller.Cookies = append(caller.Cookies, cookie.Value)
			}
		}
	}
	return caller
}

// WithholdGuestCookie has the reply set a cookie only for a session in the ledger. A client
// that holds a cookie for one exchange only would otherwise look like a new visitor each time.
func (x *Exchange) WithholdGuestCookie() { x.noGuestCookie = true }

// SetSessionHeaders sets the headers of a reply that depends on the session.
func (x *Exchange) SetSessionHeaders() {
	header := x.Writer.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	cookies := x.NewCookies()
	if cookies != nil {
		header["Set-Cookie"] = append(header["Set-Cookie"], cookies...)
	}
}

// NewCookies returns the Set-Cookie values that the client needs, if any.
func (x *Exchange) NewCookies() []string {
	if x.Session == nil || (x.noGuestCookie && !x.Session.InLedger()) {
		return nil
	}
	value, ok := x.Session.NewCookie()
	if !ok {
		return nil
	}
	rest := "=" + value + "; Path=/; HttpOnly; SameSite=Lax"
	if x.Client.Secure {
		rest += "; Secure"
	}
	if settings := x.receiver.project.Settings.Session; settings.SharesCookieWith(x.Client.HostName()) {
		rest += "; Domain=" + settings.CookieDomain
	}
	names := x.receiver.cookieNames
	return []string{names[0] + rest, names[1] + rest}
}
