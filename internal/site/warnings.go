package site

import (
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

// Warnings returns what is odd about the folder, but no reason to refuse it.
func (s *Site) Warnings() []textfile.Problem {
	p := s.Project
	return slices.Concat(p.Warnings, s.Hooks.Warnings(), p.Roles.Dangling(s.has), s.contradictions(), s.handlerWarnings(), s.providerWarnings(), s.Store.Warnings())
}

// has reports whether a rule of roles.json is about something in the project.
func (s *Site) has(kind roles.Kind, r roles.Resource) bool {
	if kind == roles.Dataclass || kind == roles.Attribute {
		return s.Store.Has(r)
	}
	if s.hasHandler(kind, r) {
		return true
	}
	for _, f := range s.Hooks.ClassFunctions() {
		ofSingleton := kind == roles.Singleton || kind == roles.SingletonMethod
		isNamed := strings.EqualFold(f.Class, r.Class) && (kind == roles.Singleton || strings.EqualFold(f.Name, r.Member))
		if isNamed && ofSingleton == (f.On == hooks.OnSingleton) {
			return true
		}
	}
	return kind == roles.Method && strings.EqualFold(r.Class, "ds") &&
		slices.ContainsFunc(s.Hooks.Functions(), func(name string) bool { return strings.EqualFold(name, r.Member) })
}

// contradictions are the warnings that take more than one file to see.
func (s *Site) contradictions() (warnings []textfile.Problem) {
	warn := func(file, cause string) { warnings = append(warnings, textfile.Problem{File: file, Cause: cause}) }
	settings, policy := s.Project.Settings, s.Project.Roles
	if settings.Web.Auth != project.Custom && !s.Hooks.Has(hooks.OnWebAuthentication) && !settings.Web.UseDirectory {
		warn(project.HooksFile, "there is no onWebAuthentication and web.use_directory is off, so web authentication refuses everybody")
	}
	if settings.LDAP == nil && s.Hooks.UsesLDAP() {
		warn(project.HooksFile, "validateLDAP throws without [ldap]")
	}
	if settings.LDAP != nil && settings.Web.Auth == project.Digest {
		warn("seatgate.toml", `a Digest header cannot be checked against LDAP, so its people need web.auth = "basic"`)
	}
	if s.Hooks.Has(hooks.OnRESTAuthentication) && policy.ForceLogin() {
		warn(project.HooksFile, "onRESTAuthentication is never called under force login")
	}
	if s.Hooks.Has(hooks.OnRESTAuthentication) && settings.REST.Group != "" {
		warn(project.HooksFile, "onRESTAuthentication decides, so rest.group is ignored")
	}
	for _, hook := range []string{hooks.OnRESTAuthentication, hooks.OnWebAuthentication, hooks.OnWebConnection, hooks.OnSignIn} {
		if policy.Forbids(nil, roles.Execute, hooks.Function(hook)) {
			warn(project.RolesFile, hook+" runs for everybody, whatever its execute list says")
		}
	}
	return warnings
}

// TestModeWarning is what to tell the operator of a site for which InTestMode holds.
const TestModeWarning = "there is no onWebAuthentication, so actions, pages and onWebConnection are open to everybody, as in 4D's test mode"

// InTestMode reports whether some code is open to everybody for want of onWebAuthentication.
func (s *Site) InTestMode() bool {
	unguarded := s.Project.Settings.Web.Auth == project.Custom && !s.Hooks.Has(hooks.OnWebAuthentication)
	return unguarded && (s.Hooks.HasActions() || s.Hooks.Has(hooks.OnWebConnection) || s.pagesRunCode)
}
