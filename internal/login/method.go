package login

import "github.com/seatgate/seatgate/metrics"

// Method is a way in.
type Method struct {
	// label is the method label of metrics.Logins.
	label string
	kind  kind
	guess guessing
}

// The ways in.
var (
	// Authentify is the function of that name, called over REST or by the sign-in page.
	Authentify = Method{metrics.Authentify, explicit, alwaysGuess}
	// Header is default mode's check of username-4D and password-4D.
	Header = Method{metrics.REST, explicit, alwaysGuess}
	// HeaderAbsent is that check for a request without credentials, which the hook may admit by its address.
	HeaderAbsent = Method{metrics.REST, explicit, guessIfRead}
	// OIDC is the callback of an OpenID provider.
	OIDC = Method{metrics.OIDC, explicit, alwaysGuess}
	// Basic and Digest are those modes of web authentication.
	Basic  = Method{metrics.Basic, everyRequest, alwaysGuess}
	Digest = Method{metrics.Digest, everyRequest, alwaysGuess}
	// Custom is custom mode's hook. A visitor whom it merely turns away has guessed nothing.
	Custom = Method{metrics.Custom, gatekeeper, noGuess}
	// CustomAuthorization is that hook for a guest who sends an Authorization header.
	CustomAuthorization = Method{metrics.Custom, gatekeeper, alwaysGuess}
	// Code is a function, an action or a page, any of which may call setPrivileges.
	Code = Method{metrics.Custom, incidental, noGuess}
)

// kind says what a request is for.
type kind int

const (
	// An explicit request is made to log in, so it has been refused unless it does.
	explicit kind = iota
	// everyRequest credentials are checked each time, and mostly pass without a login.
	everyRequest
	// A gatekeeper hook is asked about every request, and is given no credentials.
	gatekeeper
	// An incidental login is made by code that has other work. It stands even if that code then fails.
	incidental
)

// guessing says whether a refusal counts as a wrong password.
type guessing int

const (
	alwaysGuess guessing = iota
	// guessIfRead counts a refusal only if the hook has read a part of the request that could hold credentials.
	guessIfRead
	// noGuess runs outside the throttle. Each password that the hook checks is then throttled by itself.
	noGuess
)
