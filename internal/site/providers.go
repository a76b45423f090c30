package site

import (
	"context"
	"fmt"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/identity/oidc"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/textfile"
)

// provider is one of a project's outside identity providers.
type provider struct {
	// name is also that of its table in the settings.
	name      string
	admission project.Admission
	prober    identity.Prober
	// passwords is nil for a provider that is never shown one.
	passwords identity.Provider
}

// buildProviders connects to none of them, so that one that is down stops no node.
func (s *Site) buildProviders() error {
	if settings := s.Project.Settings.OIDC; settings != nil {
		s.OIDC = oidc.New(settings)
		s.providers = append(s.providers, provider{name: identity.OIDC, admission: settings.Admission, prober: s.OIDC})
	}
	return s.checkAdmissions()
}

func (s *Site) checkAdmissions() error {
	for _, p := range s.providers {
		if p.admission.AdmitsNobody() && !s.Hooks.Has(hooks.OnSignIn) {
			cause := fmt.Sprintf(`%s: say who may sign in, with allow ("*" for all), allow_domains, or onSignIn in %s`, p.name, project.HooksFile)
			return textfile.Problem{File: "seatgate.toml", Cause: cause}
		}
	}
	return nil
}

func (s *Site) providerWarnings() (warnings []textfile.Problem) {
	if !s.Hooks.Has(hooks.OnSignIn) {
		return nil
	}
	if len(s.providers) == 0 {
		return []textfile.Problem{{File: project.HooksFile, Cause: "onSignIn is never called without [oidc] or [ldap]"}}
	}
	for _, p := range s.providers {
		if !p.admission.AdmitsNobody() || len(p.admission.Grants) > 0 {
			cause := "onSignIn decides, so allow, allow_domains and grant of [" + p.name + "] are ignored"
			warnings = append(warnings, textfile.Problem{File: project.HooksFile, Cause: cause})
		}
	}
	return warnings
}

// Admission returns a provider's rules. Those of an unknown one admit nobody.
func (s *Site) Admission(name string) project.Admission {
	for _, p := range s.providers {
		if p.name == name {
			return p.admission
		}
	}
	return project.Admission{}
}

// PasswordProviders returns the directory, and then those of the project that check passwords.
func (s *Site) PasswordProviders(directory identity.Provider) []identity.Provider {
	chain := []identity.Provider{directory}
	for _, p := range s.providers {
		if p.passwords != nil {
			chain = append(chain, p.passwords)
		}
	}
	return chain
}

// Probe is what came of trying one provider.
type Probe struct {
	Provider string
	// Found is a sentence, unless there is an Err.
	Found string
	Err   error
}

// ProbeProviders tries each provider over the network.
func (s *Site) ProbeProviders(ctx context.Context) (probes []Probe) {
	for _, p := range s.providers {
		found, err := p.prober.Probe(ctx)
		probes = append(probes, Probe{Provider: p.name, Found: found, Err: err})
	}
	return probes
}
