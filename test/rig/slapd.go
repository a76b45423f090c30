//go:build unix

package rig

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

// The names in every Slapd. The service account may read everything but passwords, and nobody else may search.
const (
	SlapdBase     = "dc=example,dc=com"
	SlapdService  = "cn=seatgate," + SlapdBase
	SlapdPassword = "the-service-secret"
)

// slapdConfig takes the folder. With bind_anon_dn an empty password succeeds, as it does in Active Directory.
const slapdConfig = `
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/inetorgperson.schema
include /etc/ldap/schema/nis.schema
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload memberof
allow bind_anon_dn
%[2]s
database mdb
suffix "` + SlapdBase + `"
directory %[1]s
dbnosync
access to attrs=userPassword by anonymous auth
access to * by dn.exact="` + SlapdService + `" read by anonymous auth
overlay memberof
`

const slapdRoot = `dn: ` + SlapdBase + `
objectClass: domain
dc: example

dn: ` + SlapdService + `
objectClass: person
cn: seatgate
sn: seatgate
userPassword: ` + SlapdPassword + `

`

// SlapdOptions describes a server.
type SlapdOptions struct {
	// Entries is the LDIF of what is under SlapdBase.
	Entries string
	// WithoutTLS leaves out the certificate, and so both ldaps:// and StartTLS.
	WithoutTLS bool
}

// Slapd is an OpenLDAP server of the test's own. One that has TLS refuses binds without it.
type Slapd struct {
	// URL is its ldap:// address, and TLSURL its ldaps:// one.
	URL, TLSURL string
	// CAFile is the path of its certificate.
	CAFile string
	// Stop returns once it is down.
	Stop func()

	t            testing.TB
	dir, address string
}

// StartSlapd returns a server that is listening.
func StartSlapd(t testing.TB, options SlapdOptions) *Slapd {
	t.Helper()
	dir, err := os.MkdirTemp("", "seatgate-slapd-")
	Check(t, err)
	t.Cleanup(func() { Check(t, os.RemoveAll(dir)) })
	s := &Slapd{t: t, dir: dir, address: NewAddress(), CAFile: filepath.Join(dir, "cert.pem")}
	s.URL = "ldap://" + s.address

	var tls string
	if !options.WithoutTLS {
		s.TLSURL = "ldaps://" + NewAddress()
		tls = fmt.Sprintf("TLSCertificateFile %[1]s/cert.pem\nTLSCertificateKeyFile %[1]s/key.pem\nsecurity simple_bind=128", dir)
	}
	files := Certificate(t, 1)
	files["slapd.conf"] = fmt.Sprintf(slapdConfig, dir, tls)
	files["entries.ldif"] = slapdRoot + options.Entries
	WriteFiles(t, dir, files)
	if os.Getuid() == 0 {
		Check(t, os.Chown(dir, nobody, nobody))
		for name := range files {
			Check(t, os.Chown(filepath.Join(dir, name), nobody, nobody))
		}
	}
	if out, err := s.command("-T", "add", "-f", "slapd.conf", "-l", "entries.ldif").CombinedOutput(); err != nil {
		t.Fatalf("slapadd: %v\n%s", err, out)
	}
	s.Start()
	return s
}

func (s *Slapd) command(args ...string) *exec.Cmd {
	cmd := exec.Command(Program(s.t, "slapd"), args...)
	cmd.Dir = s.dir
	if os.Getuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return cmd
}

// Start returns once it listens. The plain port opens last, so the other is open by then.
func (s *Slapd) Start() {
	s.t.Helper()
	s.Stop = Daemon(s.t, s.command("-f", "slapd.conf", "-h", s.TLSURL+" "+s.URL, "-d", "none"), s.address, syscall.SIGTERM)
}

// Settings returns the lines of an [ldap] table that any test needs, but for urls and allow.
func (s *Slapd) Settings() string {
	return fmt.Sprintf("ca_file = %q\nbind_dn = %q\nbind_password = %q\nbase = %q\n", s.CAFile, SlapdService, SlapdPassword, SlapdBase)
}
