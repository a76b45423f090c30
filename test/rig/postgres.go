//go:build unix

package rig

import (
	"database/sql"
	"net"
	"os"
	"os/exec"
	"syscall"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver
)

// nobody runs the server for root, whom PostgreSQL refuses.
const nobody = 65534

// Postgres is a server of the test's own.
type Postgres struct {
	URL string
	// Stop returns once it is down.
	Stop func()

	t            testing.TB
	dir, address string
}

// StartPostgres returns an empty database.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	dir, err := os.MkdirTemp("", "seatgate-postgres-")
	Check(t, err)
	t.Cleanup(func() { Check(t, os.RemoveAll(dir)) })
	if os.Getuid() == 0 {
		Check(t, os.Chown(dir, nobody, nobody))
	}
	p := &Postgres{t: t, dir: dir, address: NewAddress()}
	p.URL = "postgres://test@" + p.address + "/postgres?sslmode=disable"
	if out, err := p.command("initdb", "--username=test", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, out)
	}
	Check(t, os.WriteFile(dir+"/pg_hba.conf", []byte("host all all 127.0.0.0/8 trust\n"), 0o600))
	p.Start()
	return p
}

func (p *Postgres) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(Program(p.t, name, "/usr/lib/postgresql/*/bin"), append(args, "-D", p.dir)...)
	if cmd.Dir = p.dir; os.Getuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return cmd
}

// Start returns once it takes queries.
func (p *Postgres) Start() {
	p.t.Helper()
	host, port, _ := net.SplitHostPort(p.address)
	p.Stop = Daemon(p.t, p.command("postgres", "-h", host, "-p", port, "-k", "", "-F"), p.address, syscall.SIGINT)
	Eventually(p.t, func() error { return p.Exec("SELECT 1") })
}

// Exec runs a script.
func (p *Postgres) Exec(script string) error {
	db, err := sql.Open("pgx", p.URL)
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.Exec(script)
	return err
}
