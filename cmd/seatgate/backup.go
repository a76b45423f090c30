package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/durable"
)

// standardStream, as a file's name, stands for standard input or output.
const standardStream = "-"

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "backup FILE", Short: "Save the ledger of a running cluster; - is standard output", Args: oneArgument}
	r := newRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		backup, err := r.admin.Backup(cmd.Context())
		if err != nil {
			return err
		}
		defer backup.Close()
		ledger := fsm.New()
		// Loading the backup while it is copied proves that the file is whole.
		copyChecked := func(to io.Writer) error { return ledger.Restore(io.TeeReader(backup, to)) }
		if args[0] == standardStream {
			return copyChecked(r.out)
		}
		if err := replaceFile(args[0], copyChecked); err != nil {
			return err
		}
		return r.printDone(fmt.Sprintf("Saved %s: %s", args[0], describeLedger(ledger.Summary())))
	}
	return cmd
}

func describeLedger(s fsm.Summary) string {
	return fmt.Sprintf("%s, %d of %d licenses in use", countUsers(s.Users), s.Used, s.Policy.Limit)
}

// replaceFile leaves an older file alone unless the new one is whole. Only its owner can read it.
func replaceFile(name string, write func(io.Writer) error) error {
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", name)
	}
	draft, err := os.CreateTemp(filepath.Dir(name), ".seatgate-*")
	if err != nil {
		return err
	}
	return durable.Replace(name, draft, write)
}

func openInput(cmd *cobra.Command, name string) (io.ReadCloser, error) {
	if name == standardStream {
		return io.NopCloser(cmd.InOrStdin()), nil
	}
	return os.Open(name)
}

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "restore FILE", Short: "Replace a running cluster's ledger with a backup; - is standard input", Args: oneArgument}
	r := newRemote(cmd)
	var options client.RestoreOptions
	cmd.Flags().BoolVar(&options.Force, "force", false, "replace a ledger that has users, pools or keys, or has granted a license")
	cmd.Flags().BoolVar(&options.KeepSessions, "keep-sessions", false, "bring back the backup's sessions and leases too, even those that have ended since")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		backup, err := openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer backup.Close()
		if err := r.admin.Restore(cmd.Context(), backup, options); err != nil {
			return err
		}
		return r.printDone("Restored " + args[0])
	}
	return cmd
}

func recoverCommand() *cobra.Command {
	var data string
	cmd := &cobra.Command{
		Use: "recover", Short: "Make one stopped survivor a cluster of its own, after the quorum is lost for good", Args: cobra.NoArgs, PreRunE: fromEnvironment,
		Long: "Make one stopped survivor a cluster of its own, after the quorum is lost for good.\nRun it on one node only. Whatever only the lost nodes knew is gone.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			done, err := cluster.Recover(data)
			if err != nil {
				return err
			}
			out := cmd.OutOrStdout()
			fmt.Fprintf(out, "%s is now a cluster of one, with %s.\n", done.Node, describeLedger(done.Ledger))
			fmt.Fprintf(out, "Its former data is in %s.\n", done.Copy)
			fmt.Fprintln(out, "Start it as before, then start the other nodes with empty data directories.")
			return nil
		},
	}
	addDataFlag(cmd.Flags(), &data)
	return cmd
}
