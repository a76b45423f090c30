package gateway

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/httpapi/signin"
)

// maxSignInURL leaves room in the 4 KB that nginx has for a reply's headers by default.
const maxSignInURL = 3000

// refuse answers an error of admit. origin goes before the path of a redirect, and may be empty.
func refuse(v *webauth.Visit, err error, origin string) {
	x := v.Exchange
	if errors.Is(err, errSignIn) && x.IsNavigation() {
		askToSignIn(x, origin)
		return
	}
	if errors.Is(err, errSignIn) || errors.Is(err, errPrivilege) {
		v.Response.Sent = false // The hook accepted, so what it wrote is no refusal.
	}
	if v.Response.Status < http.StatusMultipleChoices {
		v.Response.Status = 0 // A proxy would take it for a yes.
	}
	v.Refuse(err)
}

func askToSignIn(x *exchange.Exchange, origin string) {
	defer x.Abort()
	target, ok := signInRedirect(x)
	if !ok {
		x.SendPage(http.StatusUnauthorized, signInPage(x))
		return
	}
	x.SetSessionHeaders()
	x.Header("Location", origin+target)
	x.Status(http.StatusFound)
}

// signInRedirect returns where to send a person, unless the request needs signInPage instead.
func signInRedirect(x *exchange.Exchange) (target string, ok bool) {
	if !isFetch(x.Request) {
		return "", false
	}
	return signInURL(x, x.Client.Prefix+x.Request.URL.RequestURI())
}

// signInURL returns that of the sign-in page. It reports false if it had to leave out next, which is too long.
func signInURL(x *exchange.Exchange, next string) (target string, leadsBack bool) {
	bare := x.Client.Prefix + signin.Path
	target = bare + "?next=" + url.QueryEscape(next)
	if len(target) > maxSignInURL {
		return bare, false
	}
	return target, true
}

func isFetch(r *http.Request) bool { return r.Method == http.MethodGet || r.Method == http.MethodHead }

// signInPage is shown at the address that was asked for. A link that is too long for a
// query travels in the form. A posted form cannot be replayed, so its page is the way back.
func signInPage(x *exchange.Exchange) page.Page {
	if isFetch(x.Request) {
		form := &page.SignIn{Action: x.Client.Prefix + signin.Path, Next: x.Client.Prefix + x.Request.URL.RequestURI()}
		return page.Page{Title: "Sign in", SignIn: form}
	}
	target, _ := signInURL(x, referringPage(x))
	return page.Page{
		Title: "Your session has ended",
		Text:  "What you sent was not saved. Sign in, and then send it again. Your browser's Back button may still have what you typed.",
		Link:  &page.Link{Text: "Sign in", URL: target},
	}
}

// referringPage returns the path and query of the page that sent the request, if that is on this host.
func referringPage(x *exchange.Exchange) string {
	referrer, err := url.Parse(x.GetHeader("Referer"))
	if err != nil || referrer.Host != x.Client.Host {
		return x.Client.Prefix + "/"
	}
	return referrer.RequestURI()
}
