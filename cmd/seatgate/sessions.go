package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
)

func sessionsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "sessions", Short: "List or revoke sessions", Args: cobra.NoArgs}
	r := newRemote(cmd)
	user := cmd.PersistentFlags().String("user", "", "only this user's sessions")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		all, err := allSessions(cmd.Context(), r.admin, *user)
		if err != nil {
			return err
		}
		rows := [][]string{{"ID", "STATE", "USER", "PRIVILEGES", "ADDRESS", "EXPIRES"}}
		for _, s := range all.Sessions {
			rows = append(rows, []string{s.ID, s.State, s.UserName, strings.Join(s.Privileges, ","), s.Address, s.ExpiresAt.Format(time.RFC3339)})
		}
		return r.print(all, rows)
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List sessions", Args: cobra.NoArgs, RunE: cmd.RunE},
		&cobra.Command{
			Use: "revoke ID | --user NAME", Short: "End a session, or all of a user's, and free the licenses",
			RunE: func(cmd *cobra.Command, args []string) error {
				switch {
				case *user != "" && len(args) == 0:
					return revokeUser(cmd.Context(), r, *user)
				case cmd.Flags().Changed("user") || len(args) != 1:
					return fmt.Errorf("usage: %s", cmd.UseLine())
				}
				if err := r.admin.RevokeSession(cmd.Context(), args[0]); err != nil {
					return err
				}
				return r.printDone("Revoked " + args[0])
			},
		})
	return cmd
}

func revokeUser(ctx context.Context, r *remote, user string) error {
	all, err := allSessions(ctx, r.admin, user)
	if err != nil {
		return err
	}
	if len(all.Sessions) == 0 {
		return fmt.Errorf("%q has no session; seatgate sessions lists them", user)
	}
	for _, s := range all.Sessions {
		err := r.admin.RevokeSession(ctx, s.ID)
		refusal, refused := errors.AsType[client.Error](err)
		endedMeanwhile := refused && refusal.Status == http.StatusNotFound
		if err != nil && !endedMeanwhile {
			return err
		}
	}
	return r.printDone(fmt.Sprintf("Revoked the sessions of %q: %d", user, len(all.Sessions)))
}

// allSessions joins every page into one.
func allSessions(ctx context.Context, admin *client.Admin, user string) (client.Sessions, error) {
	all := client.Sessions{Sessions: []client.Session{}}
	filter := client.SessionFilter{User: user, Limit: client.MaxSessionsPerPage}
	for {
		page, err := admin.Sessions(ctx, filter)
		if err != nil {
			return client.Sessions{}, err
		}
		all.Sessions = append(all.Sessions, page.Sessions...)
		if page.Next == "" {
			return all, nil
		}
		filter.After = page.Next
	}
}
