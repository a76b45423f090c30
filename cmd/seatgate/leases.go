package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
)

func leasesCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "leases", Short: "List who holds or waits for a pool's licenses, or revoke a lease", Args: cobra.NoArgs}
	r := newRemote(cmd)
	pool := cmd.Flags().String("pool", "", "only this pool's leases")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		all, err := allLeases(cmd.Context(), r.admin, *pool)
		if err != nil {
			return err
		}
		slices.SortStableFunc(all, holdersThenLine)
		return r.print(client.LeasePage{Leases: all}, leaseRows(all))
	}
	list := &cobra.Command{Use: "list", Short: "List leases and places in line", Args: cobra.NoArgs, RunE: cmd.RunE}
	list.Flags().AddFlag(cmd.Flags().Lookup("pool"))
	cmd.AddCommand(list, revokeLeaseCommand(r))
	return cmd
}

// allLeases joins every page into one list.
func allLeases(ctx context.Context, admin *client.Admin, pool string) ([]client.LeaseInfo, error) {
	all := []client.LeaseInfo{}
	filter := client.LeaseFilter{Pool: pool, Limit: client.MaxLeasesPerPage}
	for {
		page, err := admin.Leases(ctx, filter)
		if err != nil {
			return nil, err
		}
		all = append(all, page.Leases...)
		if page.Next == "" {
			return all, nil
		}
		filter.After = page.Next
	}
}

func holdersThenLine(a, b client.LeaseInfo) int {
	return cmp.Or(cmp.Compare(a.Pool, b.Pool), cmp.Compare(a.Position, b.Position), a.Since.Compare(b.Since))
}

func leaseRows(leases []client.LeaseInfo) [][]string {
	rows := [][]string{{"POOL", "ID", "OWNER", "COUNT", "STATE", "SINCE", "RENEWED", "EXPIRES", "NOTE"}}
	for _, l := range leases {
		state := l.State
		if l.Position > 0 {
			state = fmt.Sprintf("%s #%d", l.State, l.Position)
		}
		rows = append(rows, []string{
			l.Pool, l.ID, l.Owner, strconv.Itoa(l.Count), state,
			l.Since.Format(time.RFC3339), l.RenewedAt.Format(time.RFC3339), l.ExpiresAt.Format(time.RFC3339), l.Note,
		})
	}
	return rows
}

func revokeLeaseCommand(r *remote) *cobra.Command {
	cmd := &cobra.Command{
		Use: "revoke POOL ID", Short: "Take a lease or a place in line away",
		Long: "Take a lease or a place in line away.\nA program is still running, so its licenses stay counted until it releases them or its time is up.",
	}
	force := cmd.Flags().Bool("force", false, "free a program's licenses at once")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) != 2 {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		if err := r.admin.RevokeLease(cmd.Context(), args[0], args[1], *force); err != nil {
			return err
		}
		return r.printDone("Revoked " + args[1])
	}
	return cmd
}
