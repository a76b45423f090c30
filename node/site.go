package node

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/seatgate/seatgate/httpapi/admin"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/site"
)

// served is a site with its handlers. A request takes the current one once, and keeps it to its end.
type served struct {
	site          *site.Site
	public, admin http.Handler
	// inUse is read-locked by each request, and locked for good once the site is replaced.
	inUse sync.RWMutex
}

func (n *node) openSite(ctx context.Context, p *project.Project) (*site.Site, error) {
	s, err := site.Open(ctx, p, site.Config{
		Node:     n.config.Name,
		Data:     n.config.Data,
		StampKey: n.secret.Key("entity stamp"),
		Hasher:   n.hasher,
		TimeHook: func(hook string, took time.Duration) { n.metrics.Hooks.WithLabelValues(hook).Observe(took.Seconds()) },
		Logger:   n.log,
	})
	if err != nil {
		return nil, err
	}
	for _, warning := range s.Warnings() {
		n.log.Warn("project folder", "warning", warning.Error())
	}
	if s.InTestMode() {
		n.log.Warn(site.TestModeWarning)
	}
	return s, nil
}

// install makes a site the current one, or else closes it.
func (n *node) install(s *site.Site) error {
	s.Store.Peers = n.member
	identities := identity.NewChain(n.hasher, s.PasswordProviders(n.directory)...)
	public, err := n.public.Handler(s, identities)
	if err != nil {
		return errors.Join(err, s.Close())
	}
	private := admin.New(admin.Config{
		Cluster: n.member, Project: s.Project, Hasher: n.hasher, Ready: n.ready, Metrics: n.metrics.Handler(),
		Token: cmp.Or(n.config.AdminToken, adminToken(n.secret)), Logger: n.log,
	})
	n.logins.SetLimit(s.Project.Settings.Limits.FailedLoginsPerMinute)
	n.member.SetProject(s.Project.Fingerprint)
	previous := n.current.Swap(&served{site: s, public: public, admin: private})
	if previous != nil {
		go n.retire(previous)
	}
	return nil
}

// retire closes a site after its last request, which may be a stream that lasts for days.
func (n *node) retire(old *served) {
	old.site.Store.KeepNoIdleConnections()
	old.inUse.Lock()
	if err := old.site.Close(); err != nil {
		n.log.Warn("the datastore of the previous project folder did not close", "error", err)
	}
}

// acquire returns the current site, which stays open until its inUse is read-unlocked.
func (n *node) acquire() *served {
	for {
		current := n.current.Load()
		acquired := current.inUse.TryRLock()
		if acquired { // Otherwise it has just been replaced.
			return current
		}
	}
}

func (n *node) servePublic(w http.ResponseWriter, r *http.Request) {
	current := n.acquire()
	defer current.inUse.RUnlock()
	current.public.ServeHTTP(w, r)
}

func (n *node) serveAdmin(w http.ResponseWriter, r *http.Request) {
	current := n.acquire()
	defer current.inUse.RUnlock()
	current.admin.ServeHTTP(w, r)
}

func (n *node) datastoreFingerprint(ctx context.Context) (fingerprint string, known bool) {
	current := n.current.Load()
	if current == nil {
		return "", false
	}
	return current.site.Store.Fingerprint(ctx)
}
