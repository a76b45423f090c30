package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/textfile"
	"github.com/seatgate/seatgate/internal/userfile"
)

func importCommand(r *remote) *cobra.Command {
	var encoding encodingFlag
	var loginColumn string
	cmd := &cobra.Command{
		Use: "import FILE", Short: "Add or change the users of an htpasswd or CSV file, all or none; - is standard input", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			file := args[0]
			text, err := readText(cmd, file, encoding)
			if err != nil {
				return err
			}
			users, warnings, err := userfile.Parse(file, text, loginColumn)
			for _, warning := range warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			if err != nil {
				return err
			}
			err = importUsers(cmd.Context(), r.admin, users, cmd.ErrOrStderr())
			if refusal, ok := errors.AsType[client.Error](err); ok && refusal.Item > 0 && refusal.Item <= len(users) {
				return textfile.Problem{File: file, Line: users[refusal.Item-1].Line, Cause: refusal.Message}
			}
			if err != nil {
				return err
			}
			return r.printDone("Imported " + countUsers(len(users)))
		},
	}
	encoding.add(cmd.Flags())
	cmd.Flags().StringVar(&loginColumn, "login-column", "", "the `title` of the CSV column with the login names, where the heading leaves a doubt")
	return cmd
}

func readText(cmd *cobra.Command, file string, encoding encodingFlag) (string, error) {
	input, err := openInput(cmd, file)
	if err != nil {
		return "", err
	}
	defer input.Close()
	raw, err := io.ReadAll(input)
	if err != nil {
		return "", err
	}
	return encoding.decode(file, raw)
}

// importUsers has the list checked before it spends minutes on hashing.
func importUsers(ctx context.Context, admin *client.Admin, users []userfile.User, progress io.Writer) error {
	list := client.Import{Users: make([]client.ImportedUser, len(users))}
	for i, u := range users {
		list.Users[i] = client.ImportedUser{Name: u.Name, Hash: u.Hash, Rights: client.Rights{Groups: u.Groups, Roles: u.Roles, Privileges: u.Privileges}}
	}
	if err := admin.CheckImport(ctx, list); err != nil {
		return err
	}
	directory, err := admin.Users(ctx, client.UserFilter{Limit: 1})
	if err != nil {
		return err
	}

	hasher, report := password.NewHasher(runtime.GOMAXPROCS(0)), rate.Sometimes{Interval: 2 * time.Second}
	report.Do(func() {}) // a short file needs no progress
	var done atomic.Int64
	var hashing errgroup.Group
	hashing.SetLimit(runtime.GOMAXPROCS(0))
	for i, u := range users {
		hashing.Go(func() (err error) {
			to := &list.Users[i]
			if u.Hash != "" {
				to.Hash, err = hasher.Import(ctx, u.Hash)
			} else {
				to.Hash, err = hasher.HashForDirectory(ctx, u.Password)
				to.Digests = digests(u, directory.DigestRealm)
			}
			n := done.Add(1)
			report.Do(func() { fmt.Fprintf(progress, "hashed %d of %d passwords\n", n, len(users)) })
			return cmp.Or(ctx.Err(), err)
		})
	}
	if err := hashing.Wait(); err != nil {
		return fmt.Errorf("nothing was imported: %w", err)
	}
	return admin.ImportUsers(ctx, list)
}

func digests(u userfile.User, realm string) (all []client.Digest) {
	if realm != "" {
		for _, d := range httpauth.Digests(u.Name, realm, u.Password) {
			all = append(all, client.Digest(d))
		}
	}
	return all
}
