// Package node is one Seatgate server: it wires the parts together, serves the
// project folder, reloads it, and stops in good order.
package node

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/httpapi"
	"github.com/seatgate/seatgate/httpapi/lease"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity/directory"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/secret"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/internal/site"
	"github.com/seatgate/seatgate/internal/textfile"
	"github.com/seatgate/seatgate/metrics"
)

// drainTimeout outlasts a request that waits for a leader and then runs a hook.
const drainTimeout = 12 * time.Second

// node has what lives as long as the process. What a project folder gives is in current.
type node struct {
	config    Config
	log       *slog.Logger
	metrics   *metrics.Metrics
	hasher    *password.Hasher
	secret    secret.Secret
	ports     ports
	member    *cluster.Cluster
	ready     *readiness
	directory *directory.Directory
	logins    *login.Service
	leases    *lease.API
	public    *httpapi.Port

	current atomic.Pointer[served]
	// changingSite is held by a start, a reload or a stop.
	changingSite sync.Mutex
}

// Run serves until ctx ends or the node cannot go on.
//
// It changes no setting of the process. A program that embeds it may want those
// that cmd/seatgate/process.go makes, above all the limit on regular expressions.
func Run(ctx context.Context, config Config) (err error) {
	if err := config.validate(); err != nil {
		return err
	}
	p, err := project.Load(config.Project)
	if err != nil {
		return err
	}
	store, err := cluster.OpenStore(config.Data)
	if err != nil {
		return err
	}
	n := newNode(config)
	defer func() { err = errors.Join(err, n.close(store)) }()
	if err := n.start(ctx, p, store); err != nil {
		return err
	}
	return n.serve(ctx)
}

// Check validates a project folder as a start would, and leaves it as it is.
func Check(ctx context.Context, dir string) (warnings []textfile.Problem, err error) {
	return site.Check(ctx, dir)
}

func newNode(config Config) *node {
	if config.Logger == nil {
		config.Logger = slog.Default()
	}
	return &node{
		config:  config,
		log:     config.Logger.With("node", config.Name),
		metrics: metrics.New(config.Version),
		hasher:  password.NewHasher(runtime.GOMAXPROCS(0)),
	}
}

func (n *node) start(ctx context.Context, p *project.Project, store *cluster.Store) (err error) {
	n.changingSite.Lock()
	defer n.changingSite.Unlock()
	if !hooks.MatchTimeIsLimited() {
		n.log.Warn("a regular expression in a hook can run for ever, because this program has not set regexp2.DefaultMatchTimeout")
	}
	n.secret, err = ensureSecret(n.config.Secret, n.config.Data, n.log)
	if err != nil {
		return err
	}
	// A node with a broken folder must fail before it takes part in a cluster.
	first, err := n.openSite(ctx, p)
	if err != nil {
		return err
	}
	if err := n.joinCluster(store, p); err != nil {
		return errors.Join(err, first.Close())
	}
	n.ready = &readiness{ready: n.member.Ready}
	n.directory = directory.New(n.member, n.hasher)
	n.logins = login.NewService(login.Config{Directory: n.directory, Hasher: n.hasher, Metrics: n.metrics, Logger: n.log})
	n.leases = lease.New(n.member)
	n.public = httpapi.New(httpapi.Config{
		Sessions:  session.NewManager(n.member, n.secret, n.metrics),
		Logins:    n.logins,
		SignOnKey: n.secret.Key("sign-on state"),
		Directory: n.directory,
		Leases:    n.leases,
		BodyLimit: p.Settings.Limits.Body,
		Ready:     n.ready,
		Metrics:   n.metrics,
		Logger:    n.log,
	})
	return n.install(first)
}

func (n *node) joinCluster(store *cluster.Store, p *project.Project) (err error) {
	config := n.config
	n.ports, err = listen(config, n.log)
	if err != nil {
		return err
	}
	address, err := config.advertised(n.ports.raft)
	if err != nil {
		return err
	}
	n.member, err = cluster.Start(store, cluster.Config{
		Name: config.Name, Listener: n.ports.raft, Address: address, Join: config.Join, Expect: config.Expect,
		Licenses: config.Licenses, SnapshotEntries: config.SnapshotEntries, HoldFormat: config.HoldFormat, Secret: n.secret,
		Project: p.Fingerprint, Version: config.Version, Datastore: n.datastoreFingerprint, Reload: n.reload,
		Metrics: n.metrics, Logger: n.log,
	})
	if err != nil {
		return err
	}
	n.metrics.Watch(n.member.State)
	n.metrics.WatchPools(n.member.Ledger())
	n.log.Info("listening", "http", n.ports.http.Addr().String(), "admin", n.ports.admin.Addr().String(), "raft", address, "version", config.Version)
	return nil
}

func (n *node) serve(ctx context.Context) (err error) {
	go n.reloadOnSignal(ctx)
	broken := make(chan error, 2)
	servers := []*http.Server{
		serve(n.ports.http, http.HandlerFunc(n.servePublic), n.log, broken),
		serve(n.ports.admin, http.HandlerFunc(n.serveAdmin), n.log, broken),
	}
	select {
	case <-n.member.Failed():
		return n.member.Err()
	case err = <-broken:
	case <-ctx.Done():
	}
	n.log.Info("stopping")
	watched := n.ready.withdraw()
	if watched && !n.member.Alone() {
		time.Sleep(n.config.Drain) // Requests keep coming until the load balancers have noticed.
	}
	n.leases.EndPolls()
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	for _, server := range servers {
		if err := server.Shutdown(drain); err != nil {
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
			return nil // After a disk failure closing could hang too. The exit releases everything.
		}
		err = n.member.Close()
	}
	n.changingSite.Lock()
	defer n.changingSite.Unlock()
	if current := n.current.Load(); current != nil {
		err = errors.Join(err, current.site.Close())
	}
	return errors.Join(err, store.Close())
}
