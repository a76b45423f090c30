package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/internal/project"
)

const (
	demoUser     = "demo"
	demoPassword = "demo-password"
	// demoPool is also named by the demo project's hooks and home page.
	demoPool      = "render"
	demoPoolLimit = 2
)

// demo is what the ledger of the demo project begins with.
type demo struct{ User, Password, Pool, Key string }

// writeDemo writes the demo project. Its hooks read the nodes' metrics, so they are given this cluster's admin addresses.
func (d *devCluster) writeDemo() error {
	if err := project.WriteDemo(d.project); err != nil {
		return err
	}
	file := filepath.Join(d.project, project.HooksFile)
	hooks, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	usual := devCluster{port: defaultDevPort}
	var changes []string
	for i := range devNodes {
		changes = append(changes, usual.address(i, adminPort), d.address(i, adminPort))
	}
	return os.WriteFile(file, []byte(strings.NewReplacer(changes...).Replace(string(hooks))), 0o666)
}

// stockDemo adds a user, a pool and a key for that pool.
func stockDemo(ctx context.Context, admin *client.Admin) (*demo, error) {
	user := client.UserChange{Password: new(demoPassword), Rights: client.Rights{Roles: []string{"staff"}}}
	if err := admin.SetUser(ctx, demoUser, user); err != nil {
		return nil, err
	}
	if _, err := admin.SetPool(ctx, demoPool, client.PoolChange{Limit: new(demoPoolLimit)}); err != nil {
		return nil, err
	}
	key, err := admin.CreateKey(ctx, "jobs", "pool:"+demoPool)
	if err != nil {
		return nil, err
	}
	return &demo{User: demoUser, Password: demoPassword, Pool: demoPool, Key: key}, nil
}
