package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
)

func poolsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "pools", Short: "List, set or remove the pools that count an application or a tool", Args: cobra.NoArgs}
	r := newRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		all, err := r.admin.Pools(cmd.Context())
		if err != nil {
			return err
		}
		return r.print(all, poolRows(all.Pools...))
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List pools", Args: cobra.NoArgs, RunE: cmd.RunE},
		setPoolCommand(r), removePoolCommand(r))
	return cmd
}

func poolRows(pools ...client.Pool) [][]string {
	rows := [][]string{{"POOL", "LIMIT", "USED", "WAITING", "PEAK", "PER USER"}}
	for _, p := range pools {
		perUser := "any"
		if p.PerUser > 0 {
			perUser = strconv.Itoa(p.PerUser)
		}
		rows = append(rows, []string{p.Name, strconv.Itoa(p.Limit), strconv.Itoa(p.Used), strconv.Itoa(p.Waiting), strconv.Itoa(p.Peak), perUser})
	}
	return rows
}

func setPoolCommand(r *remote) *cobra.Command {
	cmd := &cobra.Command{Use: "set NAME [LIMIT]", Short: "Add or change a pool; a lower limit ends no lease that is held"}
	perUser := cmd.Flags().Int("per-user", 0, "the most licenses for one person or key; 0 for any number")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) < 1 || len(args) > 2 {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		var change client.PoolChange
		if cmd.Flags().Changed("per-user") {
			change.PerUser = perUser
		}
		if len(args) == 2 {
			limit, err := strconv.Atoi(args[1])
			if err != nil {
				return fmt.Errorf("%q is not a whole number", args[1])
			}
			change.Limit = &limit
		}
		if change == (client.PoolChange{}) {
			return errors.New("give a limit or --per-user")
		}
		pool, err := r.admin.SetPool(cmd.Context(), args[0], change)
		if err != nil {
			return err
		}
		return r.print(pool, poolRows(pool))
	}
	return cmd
}

func removePoolCommand(r *remote) *cobra.Command {
	cmd := &cobra.Command{Use: "remove NAME", Short: "Remove a pool", Args: oneArgument}
	force := cmd.Flags().Bool("force", false, "remove a pool that has leases or waiters, and end them")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := r.admin.RemovePool(cmd.Context(), args[0], *force); err != nil {
			return err
		}
		return r.printDone("Removed " + args[0])
	}
	return cmd
}
