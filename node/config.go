package node

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"regexp"
	"slices"
	"time"
)

// Config is one node's command line.
type Config struct {
	Project, Data, Name          string
	HTTP, Admin, Raft, Advertise string
	TLSCert, TLSKey              string
	AdminTLSCert, AdminTLSKey    string
	// Drain is how long a stopping node stays unready before it closes its ports.
	Drain              time.Duration
	Join               []string
	Expect, Licenses   int
	Secret, AdminToken string
	Version            string
	SnapshotEntries    uint64
	// HoldFormat, if set, keeps the ledger's format from rising past it.
	HoldFormat int
	// Logger is slog's default if nil.
	Logger *slog.Logger
	// Reload, if set, has the node read its project folder again for each signal.
	Reload <-chan os.Signal
}

var validName = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]*$`)

func (c *Config) validate() error {
	switch {
	case !validName.MatchString(c.Name) || len(c.Name) > 253:
		return fmt.Errorf("--name %q may hold only up to 253 letters, digits, dots, hyphens and underscores", c.Name)
	case len(c.Join) > 0 && c.Secret == "":
		return errors.New("--join needs the cluster's secret in SEATGATE_SECRET or --secret-file")
	case c.Expect != 0 && c.Expect != max(len(c.Join), 1):
		return fmt.Errorf("--expect %d needs exactly that many addresses in --join, this node's included; it has %d", c.Expect, len(c.Join))
	case c.Licenses < 0:
		return errors.New("--licenses cannot be negative")
	case c.HoldFormat < 0:
		return errors.New("--hold-format cannot be negative")
	case c.SnapshotEntries == 0:
		return errors.New("--snapshot-entries must be at least 1")
	case (c.TLSCert == "") != (c.TLSKey == ""):
		return errors.New("--tls-cert and --tls-key go together")
	case (c.AdminTLSCert == "") != (c.AdminTLSKey == ""):
		return errors.New("--admin-tls-cert and --admin-tls-key go together")
	}
	for i, address := range c.Join {
		if _, _, err := net.SplitHostPort(address); err != nil {
			return fmt.Errorf("--join: %w", err)
		}
		if slices.Contains(c.Join[:i], address) {
			return fmt.Errorf("--join names %s twice", address)
		}
	}
	return nil
}

// advertised returns the address at which other nodes reach the listener.
func (c *Config) advertised(listener net.Listener) (string, error) {
	if c.Advertise == "" {
		if listener.Addr().(*net.TCPAddr).IP.IsUnspecified() {
			return "", fmt.Errorf("--raft %s listens on every interface: name the address that other nodes reach with --advertise", c.Raft)
		}
		return listener.Addr().String(), nil
	}
	if _, _, err := net.SplitHostPort(c.Advertise); err != nil {
		return "", fmt.Errorf("--advertise: %w", err)
	}
	return c.Advertise, nil
}
