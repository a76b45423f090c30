package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "status", Short: "Show the nodes and the license count", Args: cobra.NoArgs}
	r := newRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		status, err := r.admin.Status(cmd.Context())
		if err != nil {
			return err
		}
		rows := append(memberRows(status), formatRows(status)...)
		if status.Quorum {
			rows = append(rows, nil)
			rows = append(rows, licenseRows(*status.Licenses)...)
		}
		rows = append(rows, missingPoolRows(status.MissingPools)...)
		if err := r.print(status, rows); err != nil {
			return err
		}
		if !status.Quorum {
			return errors.New("this node has no quorum, so it cannot know the license count")
		}
		return nil
	}
	return cmd
}

func memberRows(status client.Status) [][]string {
	rows := [][]string{{"NODE", "ADDRESS", "ROLE", "HEALTHY", "APPLIED", "LOG (TERM/INDEX)", "PROJECT", "VERSION"}}
	var notes [][]string
	for _, m := range status.Members {
		role := "follower"
		if m.Name == status.Leader {
			role = "leader"
		} else if !m.Voter {
			role = "joining"
		}
		log := fmt.Sprintf("%d/%d", m.LogTerm, m.LogIndex)
		rows = append(rows, []string{m.Name, m.Address, role, strconv.FormatBool(m.Healthy), fmt.Sprint(m.Index), log, m.Project, m.Version})
		if m.Stalled {
			notes = append(notes, nil, []string{m.Name + " answers, but its Raft loop is stalled: look at its disk, unless it is loading a snapshot."})
		}
		if m.DatastoreDiffers {
			notes = append(notes, nil, []string{m.Name + " serves no data: its SQLite file is not the same as the others'."})
		}
	}
	if status.ProjectsDiffer {
		notes = append(notes, nil, []string{"The nodes' project folders differ."})
	}
	return append(rows, notes...)
}

func formatRows(status client.Status) [][]string {
	if status.Format == 0 {
		return nil // A node of the first release does not report it.
	}
	rows := [][]string{nil, {fmt.Sprintf("The ledger has format %d.", status.Format)}}
	for _, h := range status.FormatHeldBackBy {
		rows = append(rows, []string{fmt.Sprintf("%s holds it back: it %s.", h.Member, h.Reason)})
	}
	return rows
}

func missingPoolRows(missing []client.MissingPool) [][]string {
	var rows [][]string
	for _, m := range missing {
		application := cmp.Or(m.Host, "[upstream]")
		rows = append(rows, nil, []string{fmt.Sprintf("%s lets nobody in, since its pool does not exist. Create it with: %s", application, m.Command)})
	}
	return rows
}

func membersCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "members", Short: "List or remove the cluster's nodes", Args: cobra.NoArgs,
		Long: "List or remove the cluster's nodes. To add one, start it empty with --join.",
	}
	r := newRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		status, err := r.admin.Status(cmd.Context())
		if err != nil {
			return err
		}
		return r.print(status.Members, memberRows(status))
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List the nodes", Args: cobra.NoArgs, RunE: cmd.RunE},
		&cobra.Command{
			Use: "remove NAME", Short: "Take a node out for good, unless that would lose the quorum", Args: oneArgument,
			RunE: func(cmd *cobra.Command, args []string) error {
				if err := r.admin.RemoveMember(cmd.Context(), args[0]); err != nil {
					return err
				}
				return r.printDone("Removed " + args[0])
			},
		})
	return cmd
}
