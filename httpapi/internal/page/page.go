// Package page has the few HTML pages that Seatgate shows to users. They load
// nothing, and only the waiting page runs a script.
package page

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"time"
)

//go:embed page.html
var source string

//go:embed account.html
var accountSource string

//go:embed line.js
var lineScript string

var layout = template.Must(template.New("").Funcs(template.FuncMap{
	"lineScript":     func() template.JS { return template.JS(lineScript) },
	"accountPath":    func() string { return AccountPath },
	"takeOverButton": func() template.HTML { return TakeOverButton },
}).Parse(source + accountSource))

// policy allows that one script and no other.
var policy = "default-src 'none'; script-src 'sha256-" + hashOf(lineScript) + "'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"

func hashOf(script string) string {
	sum := sha256.Sum256([]byte(script))
	return base64.StdEncoding.EncodeToString(sum[:])
}

// Page is a notice, with one of the forms or none.
type Page struct {
	Site, Title string
	// Prefix goes before every path that the page names.
	Prefix string
	// Text explains, and Alert says what went wrong.
	Text, Alert string
	SignIn      *SignIn
	Account     *Account
	SignOn      *SignOn
	Retry       *Retry
	Line        *Line
	TakeOver    *TakeOver
	// Link, if set, is the way on.
	Link *Link
	// SignOut offers to end the session.
	SignOut bool
	// AccountLink leads to the account page.
	AccountLink bool
}

// SignIn is the form that asks for a name and a password.
type SignIn struct {
	Name, Next string
	// Action is empty on the sign-in page itself. The form then posts to the address that
	// the browser shows, which alone has the #fragment of the link that led there.
	Action string
}

// TakeOver is the offer to end one's oldest session and go on. Its button posts take_over=1.
// Beside a SignIn it is that form's button, and otherwise it posts Fields to Action.
type TakeOver struct {
	Action string
	Fields url.Values
}

// TakeOverButton is that offer's button, which a project's own form shows too.
const TakeOverButton = `<button id="take-over" type="submit" name="take_over" value="1">End my oldest session and sign in</button>`

// OfferTakeOver returns the page for somebody whom the per-user maximum has refused.
func OfferTakeOver(offer TakeOver) Page {
	return Page{
		Title:    "You are signed in elsewhere",
		Alert:    "Maximum number of sessions has been reached for this user.",
		Text:     "You can end your oldest session and go on here. Unsaved work in that session may be lost.",
		TakeOver: &offer,
	}
}

// SignOn is the button that leads to an identity provider.
type SignOn struct {
	Label, URL string
	// Alone hides the form for a password.
	Alone bool
	// InNewTab keeps this tab at a link that is too long to travel through the provider.
	InNewTab bool
}

// HTML returns the button for a project's own form.
func (s *SignOn) HTML() string {
	var button strings.Builder
	_ = layout.ExecuteTemplate(&button, "sign-on", s) // A builder never fails.
	return button.String()
}

// Retry is the offer to try a login again, for somebody who has no password to repeat.
type Retry struct{ Action, Ticket string }

// Line is a place in line.
type Line struct {
	Position int
	Waited   time.Duration
}

// Seconds returns the time waited.
func (l Line) Seconds() int { return int(l.Waited.Seconds()) }

// Clock returns the time waited as minutes and seconds.
func (l Line) Clock() string { return fmt.Sprintf("%d:%02d", l.Seconds()/60, l.Seconds()%60) }

// Link is shown as a button.
type Link struct{ Text, URL string }

// Send writes the page.
func (p Page) Send(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", policy)
	w.WriteHeader(status)
	_ = layout.Execute(w, p) // fails only once the client has gone
}
