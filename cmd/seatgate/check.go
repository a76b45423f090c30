package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/internal/site"
)

func checkCommand() *cobra.Command {
	var connect bool
	cmd := &cobra.Command{
		Use: "check DIR", Short: "Validate a project folder", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkFolder(cmd.Context(), cmd.OutOrStdout(), args[0], connect); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), "ok")
			return nil
		},
	}
	cmd.Flags().BoolVar(&connect, "connect", false, "also try the project's OpenID Connect provider and LDAP servers")
	return cmd
}

func checkFolder(ctx context.Context, out io.Writer, dir string, connect bool) error {
	if err := useTimeZone(); err != nil {
		return err
	}
	s, err := site.Rehearse(ctx, dir)
	if err != nil {
		return err
	}
	for _, warning := range s.Warnings() {
		fmt.Fprintln(out, "warning:", warning)
	}
	if s.InTestMode() {
		fmt.Fprintln(out, "warning:", site.TestModeWarning)
	}
	if connect {
		err = printProbes(out, s.ProbeProviders(ctx))
	}
	return errors.Join(err, s.Close())
}

// printProbes returns an error if any provider has failed.
func printProbes(out io.Writer, probes []site.Probe) error {
	if len(probes) == 0 {
		fmt.Fprintln(out, "there is neither [oidc] nor [ldap] to connect to")
	}
	var failed []string
	for _, probe := range probes {
		if probe.Err == nil {
			fmt.Fprintf(out, "%s: %s\n", probe.Provider, probe.Found)
			continue
		}
		failed = append(failed, "["+probe.Provider+"]")
		for line := range strings.SplitSeq(probe.Err.Error(), "\n") {
			fmt.Fprintf(out, "%s: failed: %s\n", probe.Provider, line)
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("the folder is valid, but the check of %s has failed", strings.Join(failed, " and "))
	}
	return nil
}
