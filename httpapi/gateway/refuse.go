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

// maxRedirect leaves room in the 4 KB that nginx has for a reply's headers by default.
const maxRedirect = 3000

// detour is a page of Seatgate's that a person must visit before the one that they have asked for.
type detour struct {
	// reason is that of reasonHeader.
	reason string
	target string
}

// detourFor returns the redirect that answers an error, if one does.
func detourFor(x *exchange.Exchange, err error) (d detour, ok bool) {
	wanted := x.Client.Prefix + x.Request.URL.RequestURI()
	if _, waiting := errors.AsType[inLine](err); waiting {
		target, _ := linkTo(x, waitPath, wanted)
		return detour{"wait", target}, true
	}
	if !mustSignIn(x, err) || !isFetch(x.Request) {
		return detour{}, false
	}
	target, leadsBack := linkTo(x, signin.Path, wanted)
	return detour{"sign-in", target}, leadsBack
}

// mustSignIn reports whether an error calls for a detour, or else for signInPage.
func mustSignIn(x *exchange.Exchange, err error) bool {
	return errors.Is(err, errSignIn) && x.IsNavigation()
}

// linkTo returns the URL of one of Seatgate's pages. It reports false if it had to leave out next, which is too long.
func linkTo(x *exchange.Exchange, path, next string) (target string, leadsBack bool) {
	bare := x.Client.Prefix + path
	target = bare + "?next=" + url.QueryEscape(next)
	if len(target) > maxRedirect {
		return bare, false
	}
	return target, true
}

// refuse answers a request that may not go on. origin goes before the path of a redirect, and may be empty.
func refuse(v *webauth.Visit, err error, origin string) {
	x := v.Exchange
	if d, ok := detourFor(x, err); ok {
		x.SetSessionHeaders()
		x.Header("Location", origin+d.target)
		x.AbortWithStatus(http.StatusFound)
		return
	}
	if mustSignIn(x, err) {
		x.SendPage(http.StatusUnauthorized, signInPage(x))
		return
	}
	if v.Response.Status < http.StatusMultipleChoices {
		v.Response.Status = 0 // A proxy would take it for a yes.
	}
	v.Refuse(err)
}

func isFetch(r *http.Request) bool { return r.Method == http.MethodGet || r.Method == http.MethodHead }

// signInPage is shown at the address that was asked for. A link that is too long for a
// query travels in the form. A posted form cannot be replayed, so its page is the way back.
func signInPage(x *exchange.Exchange) page.Page {
	if isFetch(x.Request) {
		form := &page.SignIn{Action: x.Client.Prefix + signin.Path, Next: x.Client.Prefix + x.Request.URL.RequestURI()}
		return page.Page{Title: "Sign in", SignIn: form}
	}
	target, _ := linkTo(x, signin.Path, referringPage(x))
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
