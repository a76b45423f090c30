package main

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/httpapi/admin"
)

var errNoQuorum = errors.New("this node has no quorum, so it cannot know the license count")

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "status", Short: "Show the nodes and the license count", Args: cobra.NoArgs}
	c := newClient(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		status, err := call[admin.Status](cmd.Context(), c, http.MethodGet, "/v1/status", nil)
		if err != nil {
			return err
		}
		rows := [][]string{{"NODE", "ADDRESS", "ROLE", "HEALTHY", "INDEX", "PROJECT", "VERSION"}}
		for _, m := range status.Members {
			role := "follower"
			if m.Name == status.Leader {
				role = "leader"
			} else if !m.Voter {
				role = "joining"
			}
			rows = append(rows, []string{m.Name, m.Address, role, strconv.FormatBool(m.Healthy), fmt.Sprint(m.Index), m.Project, m.Version})
		}
		for _, m := range status.Members {
			if m.DatastoreDiffers {
				rows = append(rows, nil, []string{m.Name + " serves no data: its SQLite file is not the same as the others'."})
			}
		}
		if status.ProjectsDiffer {
			rows = append(rows, nil, []string{"The nodes' project folders differ."})
		}
		if !status.Quorum {
			return errors.Join(c.print(status, rows...), errNoQuorum)
		}
		return c.print(status, append(append(rows, nil), licenseRows(status.Licenses)...)...)
	}
	return cmd
}

func licenseRows(l *admin.Licenses) [][]string {
	return [][]string{{"LIMIT", "USED", "PEAK"}, {strconv.Itoa(l.Limit), strconv.Itoa(l.Used), strconv.Itoa(l.Peak)}}
}

func licensesCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "licenses", Short: "Show or set the license limit", Args: cobra.NoArgs}
	c := newClient(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		status, err := call[admin.Status](cmd.Context(), c, http.MethodGet, "/v1/status", nil)
		if err != nil {
			return err
		}
		if !status.Quorum {
			return errNoQuorum
		}
		return c.print(status.Licenses, licenseRows(status.Licenses)...)
	}
	cmd.AddCommand(&cobra.Command{
		Use: "set N", Short: "Set the limit; a lower one ends no session", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			limit, err := strconv.Atoi(args[0])
			if err != nil {
				return fmt.Errorf("%q is not a whole number", args[0])
			}
			licenses, err := call[admin.Licenses](cmd.Context(), c, http.MethodPut, "/v1/licenses", admin.Policy{Limit: &limit})
			if err != nil {
				return err
			}
			return c.print(licenses, licenseRows(&licenses)...)
		},
	})
	return cmd
}
