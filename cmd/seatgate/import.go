package main

import (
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
	// Any listing of the directory names the Digest realm.
	directory, err := admin.Users(ctx, client.UserFilter{Limit: 1})
	if err != nil {
		return err
	}

	if err := hashPasswords(ctx, users, list.Users, directory.DigestRealm, progress); err != nil {
		return fmt.Errorf("nothing was imported: %w", err)
	}
	return admin.ImportUsers(ctx, list)
}

// hashPasswords fills in the hashes of imported[i] from users[i], on every core.
func hashPasswords(ctx context.Context, users []userfile.User, imported []client.ImportedUser, realm string, progress io.Writer) error {
	cores := runtime.GOMAXPROCS(0)
	hasher := password.NewHasher(cores)
	report := rate.Sometimes{Interval: 2 * time.Second}
	report.Do(func() {}) // The first call always runs. Using it up keeps a short import silent.
	var hashed atomic.Int64
	var hashing errgroup.Group
	hashing.SetLimit(cores)
	for i, user := range users {
		hashing.Go(func() (err error) {
			if user.Hash != "" {
				imported[i].Hash, err = hasher.Import(ctx, user.Hash)
			} else {
				imported[i].Hash, err = hasher.HashForDirectory(ctx, user.Password)
				imported[i].Digests = digests(user, realm)
			}
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if err != nil {
				return err
			}
			count := hashed.Add(1)
			report.Do(func() { fmt.Fprintf(progress, "hashed %d of %d passwords\n", count, len(users)) })
			return nil
		})
	}
	return hashing.Wait()
}

// digests returns nothing unless the project is in digest mode, where it has a realm.
func digests(user userfile.User, realm string) []client.Digest {
	if realm == "" {
		return nil
	}
	var all []client.Digest
	for _, digest := range httpauth.Digests(user.Name, realm, user.Password) {
		all = append(all, client.Digest(digest))
	}
	return all
}
