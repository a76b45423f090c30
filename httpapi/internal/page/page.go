// Package page has the few HTML pages that Seatgate shows to users. They load
// nothing and run no script.
package page

import (
	_ "embed"
	"html/template"
	"net/http"
)

//go:embed page.html
var source string

var layout = template.Must(template.New("").Parse(source))

// Page is a notice, with one of the forms or none.
type Page struct {
	Site, Title string
	// Prefix goes before every path that the page names.
	Prefix string
	// Text explains, and Alert says what went wrong.
	Text, Alert string
	SignIn      *SignIn
	// Link, if set, is the way on.
	Link *Link
	// SignOut offers to end the session.
	SignOut bool
}

// SignIn is the form that asks for a name and a password.
type SignIn struct {
	Name, Next string
	// Action is empty on the sign-in page itself. The form then posts to the address that
	// the browser shows, which alone has the #fragment of the link that led there.
	Action string
}

// Link is shown as a button.
type Link struct{ Text, URL string }

// Send writes the page.
func (p Page) Send(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'")
	w.WriteHeader(status)
	_ = layout.Execute(w, p) // fails only once the client has gone
}
