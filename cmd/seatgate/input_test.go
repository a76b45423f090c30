package main

import (
	"encoding/json"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/spf13/cobra"
)

func pipePassword(input io.Reader, encoding string) (string, error) {
	cmd := &cobra.Command{}
	cmd.SetIn(input)
	return readPassword(cmd, encodingFlag{name: encoding})
}

func TestAPipedPasswordIsReadLikeAFile(t *testing.T) {
	for _, c := range []struct{ raw, encoding, want string }{
		{" pé \nsecond line", "", " pé "},
		{"\ufeffpé\r\n", "", "pé"},
		{"\xff\xfep\x00\xe9\x00\r\x00\n\x00", "", "pé"},
		{"\xfe\xff\x00p\x4e\x0a\x00q\x00\n", "", "p上q"},
		{"p\x00\xe9\x00\n\x00", "", "pé"},
		{"p\xe9\r\n", "windows-1252", "pé"},
	} {
		got, err := pipePassword(strings.NewReader(c.raw), c.encoding)
		if err != nil || got != c.want {
			t.Errorf("%q: got %q, %v, want %q", c.raw, got, err, c.want)
		}
	}
}

func TestAGarbledPasswordIsRefused(t *testing.T) {
	for _, raw := range []string{"p\xe9\n", "\x3f\x04\x30\x04", "\x2d\x4e\n\x00"} {
		got, err := pipePassword(strings.NewReader(raw), "")
		if err == nil || !strings.Contains(err.Error(), "--encoding") {
			t.Errorf("%q: got %q, %v, want a refusal that names --encoding", raw, got, err)
		}
	}
}

func TestAPipeNeedNotEndAfterThePassword(t *testing.T) {
	got, err := pipePassword(io.MultiReader(strings.NewReader("p\n"), iotest.ErrReader(io.ErrNoProgress)), "")
	if err != nil || got != "p" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestJSONEscapesControlCharacters(t *testing.T) {
	const name = "é😀\x1b\x7f\u009b\u202e\U000e0001\n"
	var out strings.Builder
	if err := printJSON(&out, name); err != nil {
		t.Fatal(err)
	}
	if want := `"é😀\u001b\u007f\u009b\u202e\udb40\udc01\n"` + "\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
	var decoded string
	if err := json.Unmarshal([]byte(out.String()), &decoded); err != nil || decoded != name {
		t.Errorf("it reads back as %q, %v", decoded, err)
	}
}

func TestAnUnknownTimeZoneIsRefused(t *testing.T) {
	t.Setenv("TZ", "Europe/Pariss")
	absent := filepath.Join(t.TempDir(), "absent")
	fails(t, "TZ must name a time zone", "", "check", absent)
	fails(t, "TZ must name a time zone", "", "serve", "--project", absent)
	fails(t, "TZ must name a time zone", "", "dev", absent)
	if zone, err := loadTimeZone("UTC0"); zone != time.UTC {
		t.Errorf("POSIX's spelling of UTC gives %v, %v", zone, err)
	}
}
