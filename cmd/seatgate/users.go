package main

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/httpapi/admin"
)

func userPath(name string) string { return "/v1/users/" + url.PathEscape(name) }

func usersCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "users", Short: "List or change the user directory", Args: cobra.NoArgs}
	c := newClient(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		directory, err := call[admin.Users](cmd.Context(), c, http.MethodGet, "/v1/users", nil)
		if err != nil {
			return err
		}
		rows := [][]string{{"NAME", "GROUPS", "ROLES", "PRIVILEGES"}}
		for _, u := range directory.Users {
			rows = append(rows, []string{u.Name, strings.Join(u.Groups, ","), strings.Join(u.Roles, ","), strings.Join(u.Privileges, ",")})
			if last := &rows[len(rows)-1]; u.LacksDigest {
				*last = append(*last, "lacks a Digest hash: set the password again")
			}
		}
		return c.print(directory, rows...)
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List users", Args: cobra.NoArgs, RunE: cmd.RunE},
		setUserCommand(c), importCommand(c),
		&cobra.Command{
			Use: "remove NAME", Short: "Remove a user and end the user's sessions", Args: oneArgument,
			RunE: func(cmd *cobra.Command, args []string) error {
				return c.change(cmd.Context(), http.MethodDelete, userPath(args[0]), nil, "Removed "+args[0])
			},
		})
	return cmd
}

func setUserCommand(c *client) *cobra.Command {
	var change admin.UserChange
	var keepPassword bool
	var encoding encodingFlag
	cmd := &cobra.Command{
		Use: "set NAME", Short: "Add or change a user; the password comes from a prompt or standard input", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if !keepPassword {
				password, err := readPassword(cmd, encoding)
				if err != nil {
					return err
				}
				change.Password = &password
			}
			return c.change(cmd.Context(), http.MethodPut, userPath(args[0]), change, "Saved "+args[0])
		},
	}
	cmd.Flags().StringSliceVar(&change.Groups, "group", nil, "the user's groups")
	cmd.Flags().StringSliceVar(&change.Roles, "role", nil, "the user's roles")
	cmd.Flags().StringSliceVar(&change.Privileges, "privilege", nil, "the user's privileges")
	cmd.Flags().BoolVar(&keepPassword, "keep-password", false, "leave the password, and so the user's sessions, alone")
	encoding.add(cmd.Flags())
	return cmd
}

func countUsers(n int) string {
	if n == 1 {
		return "1 user"
	}
	return fmt.Sprint(n, " users")
}
