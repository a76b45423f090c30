package main

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/httpapi/admin"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "status", Short: "Show the nodes and the license count", Args: cobra.NoArgs}
	c := newClient(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		status, err := call[admin.Status](cmd.Context(), c, http.MethodGet, "/v1/status", nil)
		if err != nil {
			return err
		}
		rows := memberRows(status)
		if !status.Quorum {
			return errors.Join(c.print(status, rows...), errors.New("this node has no quorum, so it cannot know the license count"))
		}
		return c.print(status, append(append(rows, nil), licenseRows(*status.Licenses)...)...)
	}
	return cmd
}

func memberRows(status admin.Status) [][]string {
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

func membersCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "members", Short: "List or remove the cluster's nodes", Args: cobra.NoArgs,
		Long: "List or remove the cluster's nodes. To add one, start it empty with --join.",
	}
	c := newClient(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		status, err := call[admin.Status](cmd.Context(), c, http.MethodGet, "/v1/status", nil)
		if err != nil {
			return err
		}
		return c.print(status.Members, memberRows(status)...)
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List the nodes", Args: cobra.NoArgs, RunE: cmd.RunE},
		&cobra.Command{
			Use: "remove NAME", Short: "Take a node out for good, unless that would lose the quorum", Args: oneArgument,
			RunE: func(cmd *cobra.Command, args []string) error {
				return c.change(cmd.Context(), http.MethodDelete, "/v1/members/"+url.PathEscape(args[0]), nil, "Removed "+args[0])
			},
		})
	return cmd
}

func readyCommand() *cobra.Command {
	c := &client{}
	cmd := &cobra.Command{
		Use: "ready", Short: "Exit with 0 if a node is ready, for health checks", Args: cobra.NoArgs, PreRunE: fromEnvironment,
		RunE: func(cmd *cobra.Command, _ []string) error {
			reply, err := c.send(cmd.Context(), http.MethodGet, "/readyz", nil)
			if err != nil {
				return err
			}
			return reply.Close()
		},
	}
	c.addAddressFlags(cmd.Flags())
	return cmd
}
