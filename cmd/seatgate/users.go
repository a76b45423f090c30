package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
)

func usersCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "users", Short: "List or change the user directory", Args: cobra.NoArgs}
	r := newRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		directory, err := r.admin.Users(cmd.Context(), client.UserFilter{})
		if err != nil {
			return err
		}
		rows := [][]string{{"NAME", "GROUPS", "ROLES", "PRIVILEGES"}}
		for _, u := range directory.Users {
			row := []string{u.Name, strings.Join(u.Groups, ","), strings.Join(u.Roles, ","), strings.Join(u.Privileges, ",")}
			if u.LacksDigest {
				row = append(row, "lacks a Digest hash: set the password again")
			}
			rows = append(rows, row)
		}
		return r.print(directory, rows)
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List users", Args: cobra.NoArgs, RunE: cmd.RunE},
		setUserCommand(r), importCommand(r),
		&cobra.Command{
			Use: "remove NAME", Short: "Remove a user and end the user's sessions", Args: oneArgument,
			RunE: func(cmd *cobra.Command, args []string) error {
				if err := r.admin.RemoveUser(cmd.Context(), args[0]); err != nil {
					return err
				}
				return r.printDone("Removed " + args[0])
			},
		})
	return cmd
}

func setUserCommand(r *remote) *cobra.Command {
	var change client.UserChange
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
			if err := r.admin.SetUser(cmd.Context(), args[0], change); err != nil {
				return err
			}
			return r.printDone("Saved " + args[0])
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
