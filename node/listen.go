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

// listen returns the listeners that it could open, even with an error.
func listen(config Config, log *slog.Logger) (ports, error) {
	public, publicErr := listenHTTP(config.HTTP, config.TLSCert, config.TLSKey, log)
	admin, adminErr := listenHTTP(config.Admin, config.AdminTLSCert, config.AdminTLSKey, log)
	raft, raftErr := net.Listen("tcp", config.Raft)
	err := errors.Join(blameFlag("--http", publicErr), blameFlag("--admin", adminErr), blameFlag("--raft", raftErr))
	return ports{http: public, admin: admin, raft: raft}, err
}

func blameFlag(flag string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", flag, err)
}

func listenHTTP(address, certFile, keyFile string, log *slog.Logger) (net.Listener, error) {
	plain, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	bounded := newBoundedListener(plain.(*net.TCPListener))
	if certFile == "" {
		return bounded, nil
	}
	secure, err := newTLSConfig(certFile, keyFile, log)
	if err != nil {
		return bounded, fmt.Errorf("its certificate: %w", err)
	}
	return tls.NewListener(bounded, secure), nil
}

func (p ports) close() {
	for _, listener := range []net.Listener{p.http, p.admin, p.raft} {
		if listener != nil {
			_ = listener.Close() // most are closed already, by whatever served them
		}
	}
}

func serve(listener net.Listener, handler http.Handler, log *slog.Logger, broken chan<- error) *http.Server {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	protocols.SetHTTP2(true)
	protocols.SetUnencryptedHTTP2(true)
	server := &http.Server{
		Protocols: &protocols,
		Handler:   handler, MaxHeaderBytes: maxHeaderBytes, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout,
		ConnState: trackState, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	go func() { broken <- server.Serve(listener) }()
	return server
}
