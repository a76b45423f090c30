// Seatgate is a clustered login server that never lets more people in at once
// than there are licenses.
package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	_ "golang.org/x/crypto/x509roots/fallback" // for a container without certificates of its own

	"github.com/seatgate/seatgate/client"
)

// version is set by the Makefile.
var version string

func main() {
	configureProcess()
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if err := newRoot().ExecuteContext(ctx); err != nil {
		if status, ok := errors.AsType[exitStatus](err); ok {
			os.Exit(int(status))
		}
		fmt.Fprintln(os.Stderr, "seatgate:", withRemedy(err))
		os.Exit(1)
	}
}

// withRemedy names the flag or variable behind a failed call, which the node and the client cannot know.
func withRemedy(err error) error {
	answer, _ := errors.AsType[client.Error](err)
	isRefused := answer.Status == http.StatusUnauthorized
	switch {
	case errors.Is(err, client.ErrNoAnswer):
		return fmt.Errorf("%w (see --admin)", err)
	case isRefused && givenAdminToken() != "":
		return fmt.Errorf("%w\nThe one that was sent comes from SEATGATE_ADMIN_TOKEN. If that is left from another cluster, run: unset SEATGATE_ADMIN_TOKEN", err)
	case isRefused:
		return fmt.Errorf("%w\nThe one that was sent is derived from the secret. If the node was started with SEATGATE_ADMIN_TOKEN, set that here too", err)
	}
	return err
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use: "seatgate", Short: "A clustered login server that never oversells a license",
		SilenceUsage: true, SilenceErrors: true,
	}
	root.AddCommand(initCommand(), checkCommand(), serveCommand(), devCommand(), tokenCommand(),
		statusCommand(), licensesCommand(), sessionsCommand(), usersCommand(),
		poolsCommand(), leasesCommand(), keysCommand(),
		membersCommand(), reloadCommand(), backupCommand(), restoreCommand(), recoverCommand(), readyCommand(),
		runCommand(), guardCommand(),
		&cobra.Command{
			Use: "version", Short: "Print the version", Args: cobra.NoArgs,
			Run: func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), "seatgate", buildVersion()) },
		})
	return root
}

func oneArgument(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("usage: %s", cmd.UseLine())
	}
	return nil
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// fromEnvironment gives each flag that was not passed the value of its SEATGATE_ variable.
func fromEnvironment(cmd *cobra.Command, _ []string) error {
	var flags []*pflag.Flag
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { flags = append(flags, flag) })
	for _, flag := range flags {
		variable := "SEATGATE_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		value := os.Getenv(variable)
		if value == "" || flag.Changed {
			continue
		}
		if err := flag.Value.Set(value); err != nil {
			return fmt.Errorf("%s: %w", variable, err)
		}
	}
	return nil
}
