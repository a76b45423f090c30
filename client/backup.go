package client

import (
	"context"
	"io"
	"net/http"
)

// Backup streams the ledger as one file, which the caller closes.
// The file ends with a checksum, so Restore refuses one that was cut short.
func (a *Admin) Backup(ctx context.Context) (io.ReadCloser, error) {
	return a.endpoint().open(ctx, request{method: http.MethodGet, path: "/v1/backup"})
}

// RestoreOptions say what a restore may replace, and what it brings back.
type RestoreOptions struct {
	// Force replaces a ledger that has users, pools or keys, or has granted a license. Without it, that fails with status 409.
	Force bool
	// KeepSessions brings back the backup's sessions and leases too, even those that have ended since.
	KeepSessions bool
}

// Restore replaces the cluster's ledger with a backup.
func (a *Admin) Restore(ctx context.Context, backup io.Reader, options RestoreOptions) error {
	q := query{}
	q.flag("force", options.Force)
	q.flag("keepSessions", options.KeepSessions)
	return a.change(ctx, request{method: http.MethodPost, path: "/v1/restore", query: q, file: backup})
}
