package httpauth

import (
	"fmt"
	"strings"
	"testing"
)

func TestBasic(t *testing.T) {
	for header, want := range map[string]string{
		"Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==": "Aladdin|open sesame|<nil>", // RFC 7617, 2
		"basic dGVzdDoxMjPCow==":             "test|123£|<nil>",           // RFC 7617, 2.1
		"BASIC  dGVzdDoxMjOj":                "test|123£|<nil>",           // the same in Latin-1
		"Basic YTpiOmM":                      "a|b:c|<nil>",
		"Basic YWJj":                         "||the Basic credentials are not name:password in Base64",
		"Bearer YTpi":                        "||" + ErrOtherScheme.Error(),
	} {
		if name, password, err := ParseBasic(header); fmt.Sprintf("%s|%s|%v", name, password, err) != want {
			t.Errorf("%s: got %q, %q, %v; want %s", header, name, password, err, want)
		}
	}
}

const rfc7616 = `Digest username="Mufasa", realm="http-auth@example.org", uri="/dir/index.html", nc=00000001, qop=auth, ` +
	`nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", cnonce="f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", `

// vectors are those of RFC 2617, 3.5 and RFC 7616, 3.9, the last as erratum 4897 corrects it.
var vectors = []struct{ password, header string }{
	{"Circle Of Life", `Digest username="Mufasa",realm="testrealm@host.com",nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093",uri="/dir/index.html",` +
		`qop="auth",nc=00000001,cnonce="0a4f113b",response="6629fae49393a05397450978507c4ef1",opaque="5ccc069c403ebaf9f0171e9517f40e41"`},
	{"Circle of Life", rfc7616 + `algorithm="md5", response="8ca523f5e9506fed4657c9700eebdbec"`},
	{"Circle of Life", rfc7616 + `algorithm=SHA-256, response="753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"`},
	{"Secret, or not?", `Digest username*=UTF-8''J%C3%A4s%C3%B8n%20Doe, realm="api@example.org", uri="/doe.json", algorithm=SHA-512-256, nc=00000001, qop=auth, ` +
		`nonce="5TsQWLVdgBdmrQ0XsxbDODV+57QdFR34I9HAbC/RVvkK", cnonce="NTg6RKcb9boFIAS3KrFK9BGeh+iDa/sm6jUMp2wds69v", userhash=false, ` +
		`response="3798d4131c277846293534c3edc11bd8a5e4cdcbff78b05db9d95eeb1cec68a5"`},
}

func TestDigestVectors(t *testing.T) {
	for _, v := range vectors {
		d, err := ParseDigest(v.header)
		if err != nil {
			t.Fatal(err)
		}
		right := Digests(d.Name, d.Realm, v.password)
		if !d.Matches("GET", right) || d.Matches("POST", right) || d.Matches("GET", Digests(d.Name, d.Realm, v.password+" ")) {
			t.Errorf("%s must match its own method and password, and no other", v.header)
		}
	}
}

func TestMalformedDigests(t *testing.T) {
	good := vectors[2].header
	for _, header := range []string{
		good + `, nc=00000002`, good + `, username*=UTF-8''x`, good + `, userhash=true`, good + ` x`, good[:len(good)-1],
		strings.Replace(good, "qop=auth", "qop=auth-int", 1), strings.Replace(good, "SHA-256", "SHA-1", 1), strings.Replace(good, "00000001", "1", 1),
	} {
		if d, err := ParseDigest(header); err == nil {
			t.Errorf("%s: got %+v", header, d)
		}
	}
}

// FuzzDigest holds that no header matches a password it was not made with, and that any name survives quoting.
func FuzzDigest(f *testing.F) {
	for _, v := range vectors {
		f.Add(v.header)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := ParseDigest(text); err == nil && d.Matches("GET", Digests(d.Name, d.Realm, "in no vector")) {
			t.Fatalf("%q matches", text)
		}
		name := Text(text)
		quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(name)
		if d, err := ParseDigest(strings.Replace(vectors[1].header, "Mufasa", quoted, 1)); err != nil || d.Name != name {
			t.Fatalf("the name %q came back as %+v, %v", name, d, err)
		}
	})
}
