package main

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/httpapi/admin"
)

func sessionsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "sessions", Short: "List or revoke sessions", Args: cobra.NoArgs}
	c := newClient(cmd)
	user := cmd.PersistentFlags().String("user", "", "list only this user's sessions")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		all := admin.Sessions{Sessions: []admin.Session{}}
		for more := true; more; more = all.Next != "" {
			query := url.Values{"user": {*user}, "after": {all.Next}, "limit": {"1000"}}
			page, err := call[admin.Sessions](cmd.Context(), c, http.MethodGet, "/v1/sessions?"+query.Encode(), nil)
			if err != nil {
				return err
			}
			all.Sessions, all.Next = append(all.Sessions, page.Sessions...), page.Next
		}
		rows := [][]string{{"ID", "STATE", "USER", "PRIVILEGES", "ADDRESS", "EXPIRES"}}
		for _, s := range all.Sessions {
			rows = append(rows, []string{s.ID, s.State, s.UserName, strings.Join(s.Privileges, ","), s.Address, s.ExpiresAt.Format(time.RFC3339)})
		}
		return c.print(all, rows...)
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List sessions", Args: cobra.NoArgs, RunE: cmd.RunE},
		&cobra.Command{
			Use: "revoke ID", Short: "End a session and free its license", Args: oneArgument,
			RunE: func(cmd *cobra.Command, args []string) error {
				return c.change(cmd.Context(), http.MethodDelete, "/v1/sessions/"+url.PathEscape(args[0]), nil, "Revoked "+args[0])
			},
		})
	return cmd
}
