package main

import (
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/node"
)

const defaultAdmin = "127.0.0.1:8045"

func serveCommand() *cobra.Command {
	var from credentials
	config := node.Config{Drain: 3 * time.Second}
	cmd := &cobra.Command{
		Use: "serve", Short: "Run one node", Args: cobra.NoArgs, PreRunE: fromEnvironment,
		Long: "Run one node. Every flag has a variable too: --tls-cert is SEATGATE_TLS_CERT.\nThe nodes of a cluster share SEATGATE_SECRET, 32 characters or more.\nSIGHUP has the node read its project folder again.",
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if err := useTimeZone(); err != nil {
				return err
			}
			if config.Secret, err = from.secret(); err != nil {
				return err
			}
			config.Data, config.AdminToken, config.Version = from.data, givenAdminToken(), buildVersion()
			config.Logger = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
			config.Reload = hangUps()
			go keepHeadroom(cmd.Context())
			return node.Run(cmd.Context(), config)
		},
	}
	hostname, _ := os.Hostname() // without one, validation asks for --name
	flags := cmd.Flags()
	from.addFlags(flags)
	flags.StringVar(&config.Project, "project", ".", "the project `folder`")
	flags.StringVar(&config.Name, "name", hostname, "this node's name, unique in the cluster")
	flags.StringVar(&config.HTTP, "http", "127.0.0.1:8044", "`address` for users' traffic")
	flags.StringVar(&config.TLSCert, "tls-cert", "", "certificate `file`, for HTTPS on --http")
	flags.StringVar(&config.TLSKey, "tls-key", "", "private key `file` of --tls-cert")
	flags.StringVar(&config.Admin, "admin", defaultAdmin, "`address` for health, metrics and the admin API")
	flags.StringVar(&config.AdminTLSCert, "admin-tls-cert", "", "certificate `file`, for HTTPS on --admin")
	flags.StringVar(&config.AdminTLSKey, "admin-tls-key", "", "private key `file` of --admin-tls-cert")
	flags.Var((*durationFlag)(&config.Drain), "drain", "how long a stopping node goes on serving while unready, for load balancers to notice")
	flags.StringVar(&config.Raft, "raft", "127.0.0.1:8046", "`address` for the other nodes")
	flags.StringVar(&config.Advertise, "advertise", "", "`address` at which the other nodes reach --raft, where it differs")
	flags.StringSliceVar(&config.Join, "join", nil, "the nodes' Raft `addresses`; without it, an empty node forms a cluster of one")
	flags.IntVar(&config.Expect, "expect", 0, "form a new cluster once the `N` nodes of --join all answer that they are empty")
	flags.IntVar(&config.Licenses, "licenses", 3, "the limit of a new cluster")
	flags.Uint64Var(&config.SnapshotEntries, "snapshot-entries", 8192, "the most log entries between snapshots")
	flags.IntVar(&config.HoldFormat, "hold-format", 0, "keep the ledger at `format` N or below, so that an upgrade can be rolled back")
	return cmd
}

// hangUps takes SIGHUP over from main, for which it ends a command.
func hangUps() <-chan os.Signal {
	signals := make(chan os.Signal, 1)
	signal.Ignore(syscall.SIGHUP)
	signal.Notify(signals, syscall.SIGHUP)
	return signals
}
