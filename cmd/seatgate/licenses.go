package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/httpapi/admin"
)

func licensesCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "licenses", Short: "Show or set the limit and the policy, or report on use", Args: cobra.NoArgs}
	c := newClient(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return c.licenses(cmd, http.MethodGet, nil) }
	since := filter{"since", "start at a date (2030-01-31), a time in UTC (2030-01-31 08:00) or an age (36h, 7d)"}
	cmd.AddCommand(
		setLicensesCommand(c),
		reportCommand[admin.Usage](c, "usage", "Show the peak of each hour, for up to 400 days", since, filter{"until", "end at a date, a time or an age"}),
		reportCommand[admin.Events](c, "events", "Show who took, lost or was denied a license, and what was changed", since,
			filter{"user", "only this user's"}, filter{"kind", "only granted, released, denied or changed"}, filter{"limit", "only the newest so many"}))
	return cmd
}

func (c *client) licenses(cmd *cobra.Command, method string, body any) error {
	licenses, err := call[admin.Licenses](cmd.Context(), c, method, "/v1/licenses", body)
	if err != nil {
		return err
	}
	return c.print(licenses, licenseRows(licenses)...)
}

func licenseRows(l admin.Licenses) [][]string {
	perUser, reserved := "any", []string{}
	if most := l.PerUser.Max; most != nil && *most > 0 {
		perUser = fmt.Sprintf("%d, then %s", *most, *l.PerUser.WhenFull)
	}
	for _, privilege := range slices.Sorted(maps.Keys(l.Reserved)) {
		reserved = append(reserved, fmt.Sprint(privilege, "=", l.Reserved[privilege]))
	}
	return [][]string{
		{"LIMIT", "USED", "PEAK", "PER USER", "RESERVED"},
		{strconv.Itoa(l.Limit), strconv.Itoa(l.Used), strconv.Itoa(l.Peak), perUser, cmp.Or(strings.Join(reserved, ","), "none")},
	}
}

func setLicensesCommand(c *client) *cobra.Command {
	var policy admin.Policy
	cmd := &cobra.Command{Use: "set [N]", Short: "Set the limit or the policy; neither ends a session", Args: cobra.MaximumNArgs(1)}
	flags := cmd.Flags()
	perUser := flags.Int("per-user", 0, "the most sessions for one user; 0 for any number")
	whenFull := flags.String("when-full", "", "what one more login of that user does: refuse, or evict the oldest")
	flags.StringToIntVar(&policy.Reserved, "reserve", nil, "keep licenses for a privilege, as `privilege=N`; 0 removes the reserve")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if flags.Changed("per-user") {
			policy.PerUser.Max = perUser
		}
		if flags.Changed("when-full") {
			policy.PerUser.WhenFull = whenFull
		}
		if len(args) == 1 {
			limit, err := strconv.Atoi(args[0])
			if err != nil {
				return fmt.Errorf("%q is not a whole number", args[0])
			}
			policy.Limit = &limit
		} else if policy.PerUser == (admin.PerUser{}) && policy.Reserved == nil {
			return errors.New("give a limit, --per-user, --when-full or --reserve")
		}
		return c.licenses(cmd, http.MethodPut, policy)
	}
	return cmd
}

// filter is a flag that goes into a report's query.
type filter struct{ name, help string }

// reportCommand prints /v1/NAME.
func reportCommand[R admin.Report](c *client, name, short string, filters ...filter) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	asCSV := cmd.Flags().Bool("csv", false, "print CSV")
	for _, f := range filters {
		cmd.Flags().String(f.name, "", f.help)
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *asCSV && c.json {
			return errors.New("give --csv or --json, not both")
		}
		query := url.Values{}
		for _, f := range filters {
			query.Set(f.name, cmd.Flag(f.name).Value.String())
		}
		report, err := call[R](cmd.Context(), c, http.MethodGet, "/v1/"+name+"?"+query.Encode(), nil)
		if err != nil {
			return err
		}
		if *asCSV {
			return admin.WriteCSV(c.out, report)
		}
		rows := report.Rows()
		for i, heading := range rows[0] {
			rows[0][i] = strings.ToUpper(heading)
		}
		return c.print(report, rows...)
	}
	return cmd
}
