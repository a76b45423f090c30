package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
)

func reloadCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "reload", Short: "Have every node read its project folder again", Args: cobra.NoArgs}
	r := newRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		reload, err := r.admin.Reload(cmd.Context())
		if err != nil {
			return err
		}
		if err := r.print(reload, reloadRows(reload)); err != nil {
			return err
		}
		var failed []string
		for _, node := range reload.Nodes {
			if node.Error != "" {
				failed = append(failed, node.Name)
			}
		}
		if len(failed) > 0 {
			return fmt.Errorf("the reload failed on %s", strings.Join(failed, ", "))
		}
		return nil
	}
	return cmd
}

// reloadRows has a row for each node. Further lines of its error, and its warnings, are indented below it.
func reloadRows(reload client.Reload) [][]string {
	var rows [][]string
	for _, node := range reload.Nodes {
		outcome := "reloaded, project " + node.Project
		if node.Error != "" {
			outcome = "failed: " + node.Error
		}
		for _, warning := range node.Warnings {
			outcome += "\nwarning: " + warning
		}
		name := node.Name
		for line := range strings.SplitSeq(outcome, "\n") {
			rows = append(rows, []string{name, line})
			name = ""
		}
	}
	return rows
}
