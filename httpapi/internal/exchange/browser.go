package exchange

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/internal/project"
)

// maxDestination is twice the longest link that nginx takes. A reply with a longer Location could overflow a proxy's buffer.
const maxDestination = 16 << 10

// IsNavigation reports whether a browser will show the reply as a page, rather than hand it to a script.
func (x *Exchange) IsNavigation() bool {
	if mode := x.GetHeader("Sec-Fetch-Mode"); mode != "" {
		return mode == "navigate"
	}
	if !x.WantsPage() || x.GetHeader("X-Requested-With") == "XMLHttpRequest" || x.GetHeader("HX-Request") != "" {
		return false
	}
	// Over plain HTTP browsers send no Sec-Fetch-Mode. There they ask for an upgrade, with navigations alone.
	isBrowserOnHTTP := !x.Client.Secure && strings.HasPrefix(x.GetHeader("User-Agent"), "Mozilla/")
	return !isBrowserOnHTTP || x.GetHeader("Upgrade-Insecure-Requests") != ""
}

// SendPage answers with one of Seatgate's own pages.
func (x *Exchange) SendPage(status int, p page.Page) {
	x.SetSessionHeaders()
	x.sendPage(status, p)
}

func (x *Exchange) sendPage(status int, p page.Page) {
	p.Site = x.receiver.project.Settings.Name
	p.Prefix = x.Client.Prefix
	if p.SignIn != nil {
		p.SignOn = x.SignOnButton(p.SignIn.Next)
	}
	if p.SignOn != nil && p.SignOn.Alone {
		p.SignIn = nil
	}
	p.Send(x.Writer, status)
}

// SeeOther leaves the target as it is, where http.Redirect would clean it.
func (x *Exchange) SeeOther(target string) {
	x.SetSessionHeaders()
	x.Header("Location", target)
	x.Status(http.StatusSeeOther)
}

// Destination returns where to send a browser that asks to go on to next. That is a path on
// this site, or a page of another application under the cookie domain, or else the home page.
func (x *Exchange) Destination(next string) string {
	prefix := x.Client.Prefix
	beforeQuery, _, _ := strings.Cut(next, "?")
	switch {
	// Browsers read a backslash as a slash, and skip tabs and line ends.
	case len(next) > maxDestination, strings.Contains(beforeQuery, `\`), strings.ContainsFunc(next, unicode.IsControl):
		return prefix + "/"
	case x.isOtherApplication(next):
		return next
	case !strings.HasPrefix(next, "/"), strings.HasPrefix(next, "//"):
		return prefix + "/"
	case strings.HasPrefix(beforeQuery+"/", prefix+"/"):
		return next
	}
	return prefix + next
}

func (x *Exchange) isOtherApplication(link string) bool {
	target, err := url.Parse(link)
	if err != nil || target.User != nil || (target.Scheme != "https" && target.Scheme != x.Client.Scheme()) {
		return false
	}
	// A browser spells "İ" in its own way, where NormalHost would take it for an "i".
	if strings.ContainsFunc(target.Host, func(r rune) bool { return r > unicode.MaxASCII }) {
		return false
	}
	// Another port of that host may be another program altogether.
	ownPort := (&url.URL{Host: x.Client.Host}).Port()
	if target.Port() != "" && target.Port() != ownPort {
		return false
	}
	settings, host := &x.receiver.project.Settings, project.NormalHost(target.Host)
	return settings.Session.SharesCookieWith(host) && slices.ContainsFunc(settings.Apps, func(app project.App) bool { return app.Host == host })
}
