package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/seatgate/seatgate/internal/project"
)

// shareDatastore links one folder into every node's data directory, if the project
// keeps its SQLite file there. The nodes then open one file, as datastore.shared needs.
func (d *devCluster) shareDatastore() error {
	p, err := project.Load(d.project)
	if err != nil {
		return err
	}
	if !strings.HasPrefix(p.Settings.Datastore.URL, project.SQLiteInData) {
		return nil
	}
	shared := filepath.Join(d.dir, project.DatastoreFolder)
	if err := os.Mkdir(shared, 0o700); err != nil {
		return err
	}
	for i := range devNodes {
		data := filepath.Join(d.dir, fmt.Sprint("node", i+1))
		if err := os.Mkdir(data, 0o700); err != nil {
			return err
		}
		if err := os.Symlink(shared, filepath.Join(data, project.DatastoreFolder)); err != nil {
			return err
		}
	}
	return nil
}
