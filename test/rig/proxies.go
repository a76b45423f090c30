package rig

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

// Source returns the path of a file of the repository.
func Source(name string) string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(here), "..", "..", name)
}

// Read returns the text of a file of the repository.
func Read(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(Source(name))
	Check(t, err)
	return string(text)
}

// Front starts "nginx", "caddy" or "haproxy" before up to three nodes, on the
// shipped configuration with only its addresses changed. The result takes users' requests.
func (c *Cluster) Front(t testing.TB, program, application string) *Node {
	t.Helper()
	front, dir := &Node{HTTPAddress: NewAddress()}, t.TempDir()
	file := map[string]string{"nginx": "nginx.conf", "caddy": "Caddyfile", "haproxy": "haproxy.cfg"}[program]
	host, port, _ := net.SplitHostPort(front.HTTPAddress)
	changes := []string{"0.0.0.0:8080", front.HTTPAddress, ":8080 {", ":" + port + " {\nbind " + host, "127.0.0.1:3000", application}
	for i := range 3 {
		changes = append(changes, fmt.Sprintf("192.0.2.1%d:8044", i+1), c.Node(i).HTTPAddress)
	}
	config := strings.NewReplacer(changes...).Replace(Read(t, "deploy/proxies/"+file))
	args := []string{"-f", file}
	switch program {
	case "nginx":
		paths := "client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;"
		config = "daemon off; master_process off; pid pid; events {} http { access_log off; " + paths + "\n" + config + "}"
		args = []string{"-p", dir, "-c", file, "-e", "stderr"}
	case "caddy":
		config, args = "{\nadmin off\n}\n"+config, []string{"run", "--config", file}
	}
	WriteFiles(t, dir, map[string]string{file: config})
	server := exec.Command(Program(t, program), args...)
	server.Dir, server.Env = dir, []string{"HOME=" + dir}
	Daemon(t, server, front.HTTPAddress, syscall.SIGTERM)
	return front
}
