package node

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"
)

const (
	maxHeaderBytes = 64 << 10
	headerTimeout  = 10 * time.Second
	idleTimeout    = 2 * time.Minute
)

// ports are a node's listeners.
type ports struct{ http, admin, raft net.Listener }

func listen(config Config, log *slog.Logger) (p ports, err error) {
	open := func(flag, address, certFile, keyFile string) net.Listener {
		listener, failure := net.Listen("tcp", address)
		if failure == nil && certFile != "" {
			var secure *tls.Config
			if secure, failure = newTLSConfig(certFile, keyFile, log); failure == nil {
				listener = tls.NewListener(listener, secure)
			} else {
				failure = fmt.Errorf("its certificate: %w", failure)
			}
		}
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", flag, failure))
		}
		return listener
	}
	p.http = open("--http", config.HTTP, config.TLSCert, config.TLSKey)
	p.admin = open("--admin", config.Admin, config.AdminTLSCert, config.AdminTLSKey)
	p.raft = open("--raft", config.Raft, "", "")
	return p, err
}

func (p ports) close() {
	for _, listener := range []net.Listener{p.http, p.admin, p.raft} {
		if listener != nil {
			_ = listener.Close() // most are closed already, by whatever served them
		}
	}
}

func serve(listener net.Listener, handler http.Handler, log *slog.Logger, broken chan<- error) *http.Server {
	server := &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeaderBytes, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	go func() { broken <- server.Serve(listener) }()
	return server
}
