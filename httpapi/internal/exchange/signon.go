package exchange

import (
	"net/http"
	"net/url"

	"github.com/seatgate/seatgate/httpapi/internal/page"
)

const (
	// SignOnPath starts a sign-in through the project's OpenID provider.
	SignOnPath = "/_seatgate/oidc/login"
	// MaxSignOnNext is the longest link that fits into the state of that flow, with
	// the redirect still within the 4 KB that nginx has for a reply's headers.
	MaxSignOnNext = 1200
)

// SignOnButton returns the way through the provider to next, or nil if the project has none.
func (x *Exchange) SignOnButton(next string) *page.SignOn {
	settings := x.receiver.project.Settings.OIDC
	if settings == nil {
		return nil
	}
	button := &page.SignOn{Label: settings.Label, URL: x.Client.Prefix + SignOnPath + "?next=" + url.QueryEscape(next)}
	if len(next) > MaxSignOnNext {
		// The link stays in this tab, and the sign-in gets another.
		button.URL = x.Client.Prefix + SignOnPath + "?next=%2F_seatgate%2Flogin"
		button.InNewTab = true
	}
	// The form can always be had with ?password, for the day when the provider is down.
	button.Alone = !settings.PasswordForm && x.Request.Method != http.MethodPost && !x.Request.URL.Query().Has("password")
	return button
}
