package main

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// asProgram makes the test binary behave as seatgate, so that dev can start it.
const asProgram = "RUN_AS_SEATGATE"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func execute(t *testing.T, stdin string, args ...string) (string, error) {
	t.Helper()
	var out strings.Builder
	root := newRoot()
	root.SetArgs(args)
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func succeeds(t *testing.T, want, stdin string, args ...string) {
	t.Helper()
	if out, err := execute(t, stdin, args...); err != nil || !strings.Contains(out, want) {
		t.Fatalf("%q: got %q, %v; want %q", args, out, err, want)
	}
}

func fails(t *testing.T, want, stdin string, args ...string) {
	t.Helper()
	if _, err := execute(t, stdin, args...); err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("%q: got %v; want an error with %q", args, err, want)
	}
}

func TestInitWritesAProjectThatChecks(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "shop")
	succeeds(t, "", "", "init", dir)
	succeeds(t, "", "", "check", dir)
	if _, err := os.Stat(filepath.Join(dir, "seatgate.d.ts")); err != nil {
		t.Error(err)
	}
}

func TestAMissingArgumentShowsTheUsage(t *testing.T) {
	fails(t, "usage: seatgate users set NAME", "", "users", "set")
}

func TestABadVariableIsNamed(t *testing.T) {
	t.Setenv("SEATGATE_SNAPSHOT_ENTRIES", "many")
	fails(t, "SEATGATE_SNAPSHOT_ENTRIES", "", "serve", "--project", filepath.Join(t.TempDir(), "absent"))
}

func TestTablesEscapeControlCharacters(t *testing.T) {
	var out strings.Builder
	if err := printTable(&out, [][]string{{"é\x1b[2J\n"}}); err != nil {
		t.Fatal(err)
	}
	if want := `"é\x1b[2J\n"` + "\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestDevNamesABusyPort(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	fails(t, port+" is in use", "", "dev", "--port", port)
}
