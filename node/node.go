// Package node is one Seatgate server: it loads the project folder, wires the
// parts together, serves, and stops in good order.
package node

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/httpapi"
	"github.com/seatgate/seatgate/httpapi/admin"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

const (
	maxHeaderBytes = 64 << 10
	headerTimeout  = 10 * time.Second
	idleTimeout    = 2 * time.Minute
	// drainTimeout outlasts a request that waits for a leader and then runs a hook.
	drainTimeout = 12 * time.Second
)

// Run serves until ctx ends or the node cannot go on.
func Run(ctx context.Context, config Config) (err error) {
	if err := config.validate(); err != nil {
		return err
	}
	log := config.Logger.With("node", config.Name)
	folder, err := loadFolder(config.Project, log)
	if err != nil {
		return err
	}
	for _, warning := range folder.warnings {
		log.Warn("project folder", "warning", warning.Error())
	}
	store, err := cluster.OpenStore(config.Data)
	if err != nil {
		return err
	}
	// After a disk failure Close could hang on it too; the exit releases everything.
	var failed bool
	defer func() {
		if !failed {
			err = errors.Join(err, store.Close())
		}
	}()
	secret, err := ensureSecret(config.Secret, config.Data)
	if err != nil {
		return err
	}
	ports, err := listen(config)
	defer ports.close()
	if err != nil {
		return err
	}
	address, err := config.advertised(ports.raft)
	if err != nil {
		return err
	}

	m := metrics.New(config.Version)
	member, err := cluster.Start(store, cluster.Config{
		Name: config.Name, Listener: ports.raft, Address: address, Join: config.Join, Expect: config.Expect,
		Licenses: config.Licenses, SnapshotEntries: config.SnapshotEntries, Secret: secret,
		Project: folder.Fingerprint, Version: config.Version, Metrics: m, Logger: log,
	})
	if err != nil {
		return err
	}
	defer func() {
		if !failed {
			err = errors.Join(err, member.Close())
		}
	}()
	m.Watch(member.State)

	limits := folder.Settings.Limits
	sessions := session.NewManager(session.Config{
		Cluster: member, Secret: secret, Settings: folder.Settings.Session, StorageLimit: limits.Storage,
		Roles: folder.Roles, Hasher: folder.hasher, Metrics: m,
	})
	public, err := httpapi.New(httpapi.Config{Project: folder.Project, Sessions: sessions, Hooks: folder.engine, Metrics: m, Logger: log})
	if err != nil {
		return err
	}
	private := admin.New(admin.Config{
		Cluster: member, Hasher: folder.hasher, Roles: folder.Roles, Metrics: m.Handler(),
		Token: cmp.Or(config.AdminToken, adminToken(secret)), BodyLimit: limits.Body, Logger: log,
	})

	broken := make(chan error, 2)
	servers := []*http.Server{serve(ports.admin, private, log, broken), serve(ports.http, public, log, broken)}
	log.Info("listening", "http", ports.http.Addr().String(), "admin", ports.admin.Addr().String(), "raft", address, "version", config.Version)
	select {
	case <-member.Failed():
		failed = true
		return member.Err()
	case err = <-broken:
	case <-ctx.Done():
	}
	log.Info("stopping")
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	for _, server := range servers { // the admin port first: that turns the node unready
		if server.Shutdown(drain) != nil {
			log.Warn("stopping with requests still in flight")
		}
	}
	return err
}

func serve(listener net.Listener, handler http.Handler, log *slog.Logger, broken chan<- error) *http.Server {
	server := &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeaderBytes, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	go func() { broken <- server.Serve(listener) }()
	return server
}

// ports are a node's listeners.
type ports struct{ http, admin, raft net.Listener }

func listen(config Config) (p ports, err error) {
	open := func(flag, address string) net.Listener {
		listener, failure := net.Listen("tcp", address)
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", flag, failure))
		}
		return listener
	}
	p = ports{open("--http", config.HTTP), open("--admin", config.Admin), open("--raft", config.Raft)}
	if err != nil || config.TLSCert == "" {
		return p, err
	}
	certificate, err := tls.LoadX509KeyPair(config.TLSCert, config.TLSKey)
	if err != nil {
		return p, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	p.http = tls.NewListener(p.http, &tls.Config{Certificates: []tls.Certificate{certificate}})
	return p, nil
}

func (p ports) close() {
	for _, listener := range []net.Listener{p.http, p.admin, p.raft} {
		if listener != nil {
			_ = listener.Close() // most are closed already, by whatever served them
		}
	}
}
