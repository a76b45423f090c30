package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/httpapi/admin"
)

const sinceHelp = "start at a date (2030-01-31), a time in UTC (2030-01-31 08:00) or an age (36h, 7d)"

func usageCommand(r *remote) *cobra.Command {
	var filter client.UsageFilter
	cmd := &cobra.Command{Use: "usage", Short: "Show the peak of each hour, for up to 400 days", Args: cobra.NoArgs}
	cmd.Flags().StringVar(&filter.Since, "since", "", sinceHelp)
	cmd.Flags().StringVar(&filter.Until, "until", "", "end at a date, a time or an age")
	pool := cmd.Flags().String("pool", "", "a pool's hours, with its line and waiting times, in place of the login licenses'")
	runAsReport(cmd, r, func(ctx context.Context) (admin.Report, error) {
		if *pool != "" {
			return r.admin.PoolUsage(ctx, *pool, filter)
		}
		return r.admin.Usage(ctx, filter)
	})
	return cmd
}

func eventsCommand(r *remote) *cobra.Command {
	var filter client.EventFilter
	cmd := &cobra.Command{Use: "events", Short: "Show who took, lost or was denied a license, and what was changed", Args: cobra.NoArgs}
	flags := cmd.Flags()
	flags.StringVar(&filter.Since, "since", "", sinceHelp)
	flags.StringVar(&filter.User, "user", "", "only this user's")
	flags.StringVar(&filter.Kind, "kind", "", "only granted, released, denied or changed")
	flags.StringVar(&filter.Pool, "pool", "", "a pool's events, in place of the login licenses'")
	flags.IntVar(&filter.Limit, "limit", 0, "only the newest so many")
	runAsReport(cmd, r, func(ctx context.Context) (admin.Report, error) {
		// The client would take a zero for no limit.
		if flags.Changed("limit") && filter.Limit < 1 {
			return nil, errors.New("--limit must be at least 1")
		}
		return r.admin.Events(ctx, filter)
	})
	return cmd
}

// runAsReport has a command print what fetch returns, as a table, as JSON or as CSV.
func runAsReport(cmd *cobra.Command, r *remote, fetch func(context.Context) (admin.Report, error)) {
	asCSV := cmd.Flags().Bool("csv", false, "print CSV")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *asCSV && r.json {
			return errors.New("give --csv or --json, not both")
		}
		report, err := fetch(cmd.Context())
		if err != nil {
			return err
		}
		if *asCSV {
			return admin.WriteCSV(r.out, report)
		}
		rows := report.Rows()
		for i, heading := range rows[0] {
			rows[0][i] = strings.ToUpper(heading)
		}
		return r.print(report, rows)
	}
}
