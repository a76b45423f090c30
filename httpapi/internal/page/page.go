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
	// Text explains, and Alert says what went wrong.
	Text, Alert string
	SignIn      *SignIn
	// SignOut offers to end the session, and Home to go on.
	SignOut, Home bool
}

// SignIn is the form that asks for a name and a password.
type SignIn struct{ Name, Next string }

// Send writes the page.
func (p Page) Send(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'")
	w.WriteHeader(status)
	_ = layout.Execute(w, p) // fails only once the client has gone
}
