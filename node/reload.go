package node

import (
	"context"
	"errors"
	"fmt"

	"github.com/seatgate/seatgate/internal/project"
)

func (n *node) reloadOnSignal(ctx context.Context) {
	for {
		select {
		case <-n.config.Reload:
			_, _ = n.reload(ctx) // It has logged what there is to say.
		case <-n.member.Failed():
			return
		}
	}
}

// reload reads the project folder again. If that fails, the current site goes on.
func (n *node) reload(ctx context.Context) (warnings []string, err error) {
	n.changingSite.Lock()
	defer n.changingSite.Unlock()
	warnings, err = n.replaceSite(ctx)
	if err != nil {
		n.log.Error("the project folder was not reloaded", "error", err)
		return nil, err
	}
	n.log.Info("reloaded the project folder", "project", n.current.Load().site.Project.Fingerprint)
	return warnings, nil
}

func (n *node) replaceSite(ctx context.Context) (warnings []string, err error) {
	current := n.current.Load()
	if current == nil || n.member.Err() != nil {
		return nil, errors.New("this node is stopping")
	}
	p, err := project.Load(n.config.Project)
	if err != nil {
		return nil, err
	}
	warnings = keepFixedSettings(&p.Settings, current.site.Project.Settings)
	for _, warning := range warnings {
		n.log.Warn("project folder", "warning", warning)
	}
	next, err := n.openSite(ctx, p)
	if err != nil {
		return nil, err
	}
	for _, warning := range next.Warnings() {
		warnings = append(warnings, warning.Error())
	}
	return warnings, n.install(next)
}

// keepFixedSettings puts back the settings that only a restart can change, and names them.
// limits.body is one, because it sizes the budgets that all sites share.
func keepFixedSettings(next *project.Settings, running project.Settings) (warnings []string) {
	if next.Limits.Body != running.Limits.Body {
		next.Limits.Body = running.Limits.Body
		warnings = append(warnings, fmt.Sprintf("limits.body needs a restart, and stays at %d bytes until then", running.Limits.Body))
	}
	return warnings
}
