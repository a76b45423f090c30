package hooks

import (
	"fmt"

	"github.com/seatgate/seatgate/internal/roles"
)

// Function returns what roles.json calls a hook, an exposed function or an action.
func Function(name string) roles.Resource { return roles.Resource{Class: "ds", Member: name} }

// ForbiddenError refuses a function that roles.json keeps from the session.
type ForbiddenError struct{ Function roles.Resource }

func (e ForbiddenError) Error() string {
	return fmt.Sprintf("No permission to execute method %s in dataClass %s", e.Function.Member, e.Function.Class)
}

// promote lends the session what roles.json promotes a function to, until the call ends at the latest.
func (r *run) promote(function roles.Resource) (promotions []int) {
	for _, privilege := range r.options.Roles.Promoted(function) {
		promotions = append(promotions, r.Session.Promote(privilege))
	}
	return promotions
}

func (r *run) demote(promotions []int) {
	for _, id := range promotions {
		r.Session.Demote(id)
	}
}

// checkAction applies an action's own rule. The wider ones are about REST, and would close a login form's action.
func (r *run) checkAction(name string) error {
	if r.options.Roles.Forbids(r.session().Held(), roles.Execute, Function(name)) {
		return ForbiddenError{Function(name)}
	}
	return nil
}
