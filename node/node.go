// Package node is one Seatgate server: it loads the project folder, wires the
// parts together, serves, and stops in good order.
package node

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/httpapi"
	"github.com/seatgate/seatgate/httpapi/admin"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/secret"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

// drainTimeout outlasts a request that waits for a leader and then runs a hook.
const drainTimeout = 12 * time.Second

// node has the parts of a running server.
type node struct {
	Config
	log     *slog.Logger
	secret  secret.Secret
	metrics *metrics.Metrics
	folder  *folder
	ports   ports
	member  *cluster.Cluster
}

// Run serves until ctx ends or the node cannot go on.
func Run(ctx context.Context, config Config) (err error) {
	if err := config.validate(); err != nil {
		return err
	}
	go keepHeadroom(ctx)
	p, err := project.Load(config.Project)
	if err != nil {
		return err
	}
	store, err := cluster.OpenStore(config.Data)
	if err != nil {
		return err
	}
	n := &node{Config: config, log: config.Logger.With("node", config.Name), metrics: metrics.New(config.Version)}
	defer func() { err = errors.Join(err, n.close(store)) }()
	if err := n.start(ctx, p, store); err != nil {
		return err
	}
	return n.serve(ctx)
}

func (n *node) start(ctx context.Context, p *project.Project, store *cluster.Store) (err error) {
	if n.secret, err = ensureSecret(n.Secret, n.Data, n.log); err != nil {
		return err
	}
	n.folder, err = openFolder(ctx, datastore.Config{Project: p, Data: n.Data, StampKey: n.secret.Key("entity stamp"), Logger: n.log}, hooks.Options{
		Node: n.Name, Logger: n.log, Time: func(hook string, took time.Duration) { n.metrics.Hooks.WithLabelValues(hook).Observe(took.Seconds()) },
	})
	if err != nil {
		return err
	}
	for _, warning := range n.folder.warnings {
		n.log.Warn("project folder", "warning", warning.Error())
	}
	if n.folder.testMode() {
		n.log.Warn("there is no onWebAuthentication, so actions, pages and onWebConnection are open to everybody, as in 4D's test mode")
	}
	if n.ports, err = listen(n.Config, n.log); err != nil {
		return err
	}
	address, err := n.advertised(n.ports.raft)
	if err != nil {
		return err
	}
	n.member, err = cluster.Start(store, cluster.Config{
		Name: n.Name, Listener: n.ports.raft, Address: address, Join: n.Join, Expect: n.Expect,
		Licenses: n.Licenses, SnapshotEntries: n.SnapshotEntries, HoldFormat: n.HoldFormat, Secret: n.secret,
		Project: p.Fingerprint, Version: n.Version, Datastore: n.folder.store.Fingerprint, Metrics: n.metrics, Logger: n.log,
	})
	if err != nil {
		return err
	}
	n.folder.store.Peers = n.member
	n.metrics.Watch(n.member.State)
	n.log.Info("listening", "http", n.ports.http.Addr().String(), "admin", n.ports.admin.Addr().String(), "raft", address, "version", n.Version)
	return nil
}

func (n *node) handlers(ready http.Handler) (public, private http.Handler, err error) {
	f, settings := n.folder, n.folder.Settings
	sessions := session.NewManager(session.Config{
		Cluster: n.member, Secret: n.secret, Settings: settings.Session, StorageLimit: settings.Limits.Storage,
		Roles: f.Roles, Hasher: f.hasher, Metrics: n.metrics,
	})
	public, err = httpapi.New(httpapi.Config{Project: f.Project, Sessions: sessions, Hooks: f.engine, Store: f.store, Ready: ready, Metrics: n.metrics, Logger: n.log})
	return public, admin.New(admin.Config{
		Cluster: n.member, Project: f.Project, Hasher: f.hasher, Ready: ready, Metrics: n.metrics.Handler(),
		Token: cmp.Or(n.AdminToken, adminToken(n.secret)), Logger: n.log,
	}), err
}

func (n *node) serve(ctx context.Context) error {
	ready := &readiness{ready: n.member.Ready}
	public, private, err := n.handlers(ready)
	if err != nil {
		return err
	}
	broken := make(chan error, 2)
	servers := []*http.Server{serve(n.ports.http, public, n.log, broken), serve(n.ports.admin, private, n.log, broken)}
	select {
	case <-n.member.Failed():
		return n.member.Err()
	case err = <-broken:
	case <-ctx.Done():
	}
	n.log.Info("stopping")
	if ready.withdraw() && !n.member.Alone() {
		time.Sleep(n.Drain) // requests keep coming until the load balancers have noticed
	}
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	for _, server := range servers {
		if server.Shutdown(drain) != nil {
			n.log.Warn("stopping with requests still in flight")
		}
	}
	return err
}

// close releases whatever start got to.
func (n *node) close(store *cluster.Store) (err error) {
	defer n.ports.close()
	if n.member != nil {
		if n.member.Err() != nil {
			return nil // after a disk failure closing could hang on it too; the exit releases everything
		}
		err = n.member.Close()
	}
	if n.folder != nil {
		err = errors.Join(err, n.folder.store.Close())
	}
	return errors.Join(err, store.Close())
}
