// Package restauth has the two ways in of 4D's REST protocol: the function
// authentify, and default mode's check of the request's headers.
package restauth

import (
	"github.com/seatgate/seatgate/httpapi/internal/admission"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/identity/directory"
	"github.com/seatgate/seatgate/internal/login"
)

// Authenticator logs REST clients in.
type Authenticator struct {
	Logins     *login.Service
	Hooks      *hooks.Engine
	Identities identity.Chain
	Gate       admission.Gate
	Directory  *directory.Directory
	// Group is rest.group.
	Group string
}
