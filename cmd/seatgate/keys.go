package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
)

func keysCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "keys", Short: "List, create or remove API keys", Args: cobra.NoArgs}
	r := newRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		all, err := r.admin.Keys(cmd.Context())
		if err != nil {
			return err
		}
		rows := [][]string{{"NAME", "SCOPES", "CREATED"}}
		for _, key := range all.Keys {
			rows = append(rows, []string{key.Name, strings.Join(key.Scopes, ","), key.CreatedAt.Format(time.RFC3339)})
		}
		return r.print(all, rows)
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List keys", Args: cobra.NoArgs, RunE: cmd.RunE},
		createKeyCommand(r),
		&cobra.Command{
			Use: "remove NAME", Short: "Remove a key and revoke its leases", Args: oneArgument,
			RunE: func(cmd *cobra.Command, args []string) error {
				if err := r.admin.RemoveKey(cmd.Context(), args[0]); err != nil {
					return err
				}
				return r.printDone("Removed " + args[0])
			},
		})
	return cmd
}

// createKeyCommand prints nothing but the key on standard output, so that a shell can capture it.
func createKeyCommand(r *remote) *cobra.Command {
	cmd := &cobra.Command{Use: "create NAME --scope SCOPE [--scope SCOPE]...", Short: "Create a key and print it, this once", Args: oneArgument}
	scopes := cmd.Flags().StringSlice("scope", nil, "what the key may do: pool:NAME, read or admin")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(*scopes) == 0 {
			return errors.New("give at least one --scope: pool:NAME, read or admin")
		}
		secret, err := r.admin.CreateKey(cmd.Context(), args[0], *scopes...)
		if err != nil {
			return err
		}
		if err := r.print(client.KeySecret{Key: secret}, [][]string{{secret}}); err != nil {
			return fmt.Errorf("the key %s was created but could not be printed, so remove it: %w", args[0], err)
		}
		return nil
	}
	return cmd
}
