package node

import (
	"log/slog"
	"path/filepath"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestARenewedCertificateIsPickedUpOnceItIsWhole(t *testing.T) {
	dir := t.TempDir()
	first, second := rig.Certificate(t, 1), rig.Certificate(t, 1<<40)
	rig.WriteFiles(t, dir, first)
	config, err := newTLSConfig(filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem"), slog.New(slog.DiscardHandler))
	rig.Check(t, err)
	for _, step := range []struct {
		file   string
		serial int64
	}{{"cert.pem", 1}, {"key.pem", 1 << 40}} {
		rig.WriteFiles(t, dir, map[string]string{step.file: second[step.file]})
		if pair, err := config.GetCertificate(nil); err != nil || pair.Leaf.SerialNumber.Int64() != step.serial {
			t.Fatalf("after the new %s: got %v, %v", step.file, pair.Leaf.SerialNumber, err)
		}
	}
}
