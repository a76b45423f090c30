package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
)

func licensesCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "licenses", Short: "Show or set the limit and the policy, or report on use", Args: cobra.NoArgs}
	r := newRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		licenses, err := r.admin.Licenses(cmd.Context())
		if err != nil {
			return err
		}
		return r.print(licenses, licenseRows(licenses))
	}
	cmd.AddCommand(setLicensesCommand(r), usageCommand(r), eventsCommand(r))
	return cmd
}

func licenseRows(l client.Licenses) [][]string {
	perUser := "any"
	if most := l.PerUser.Max; most != nil && *most > 0 {
		perUser = fmt.Sprintf("%d, then %s", *most, *l.PerUser.WhenFull)
	}
	var reserved []string
	for _, privilege := range slices.Sorted(maps.Keys(l.Reserved)) {
		reserved = append(reserved, fmt.Sprint(privilege, "=", l.Reserved[privilege]))
	}
	return [][]string{
		{"LIMIT", "USED", "PEAK", "PER USER", "RESERVED"},
		{strconv.Itoa(l.Limit), strconv.Itoa(l.Used), strconv.Itoa(l.Peak), perUser, cmp.Or(strings.Join(reserved, ","), "none")},
	}
}

func setLicensesCommand(r *remote) *cobra.Command {
	var policy client.Policy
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
		}
		if policy.Limit == nil && policy.PerUser == (client.PerUser{}) && policy.Reserved == nil {
			return errors.New("give a limit, --per-user, --when-full or --reserve")
		}
		licenses, err := r.admin.SetLicenses(cmd.Context(), policy)
		if err != nil {
			return err
		}
		return r.print(licenses, licenseRows(licenses))
	}
	return cmd
}
