package cluster

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"math/big"

	"github.com/seatgate/seatgate/internal/secret"
)

var errWrongSecret = errors.New("the other node has a different secret (SEATGATE_SECRET)")

// newTLSConfig serves both ends of a connection. Every node derives the same key
// pair from the secret and accepts only a peer that proves it holds that key.
// No name or date is checked, so a wrong clock cannot split the cluster.
func newTLSConfig(s secret.Secret) (*tls.Config, error) {
	private := ed25519.NewKeyFromSeed(s.Key("node TLS"))
	public := private.Public().(ed25519.PublicKey)
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		Certificates:           []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}},
		ClientAuth:             tls.RequireAnyClientCert,
		SessionTicketsDisabled: true,
		InsecureSkipVerify:     true, // VerifyConnection pins the key instead
		VerifyConnection: func(state tls.ConnectionState) error {
			if len(state.PeerCertificates) == 0 || !public.Equal(state.PeerCertificates[0].PublicKey) {
				return errWrongSecret
			}
			return nil
		},
	}, nil
}
