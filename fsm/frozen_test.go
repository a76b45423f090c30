package fsm

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
)

// To freeze a release's logs, copy this file into a checkout of that release, run
// go test ./fsm -run Freeze -freeze, and bring the new file in testdata back.
var freeze = flag.Bool("freeze", false, "write the frozen logs of this version's format")

// frozenStep is one entry that a release has applied, and what came of it.
type frozenStep struct {
	_     struct{} `cbor:",toarray"`
	Entry []byte
	// These are the first bytes of two checksums, which keeps the file small.
	Receipt, Ledger [6]byte
}

func applyFrozen(t *testing.T, l *Ledger, data []byte) frozenStep {
	e, err := DecodeEntry(data)
	check(t, err)
	receipt, err := cbor.Marshal(l.Apply(l.Summary().Index+1, 1, e))
	check(t, err)
	receiptSum, ledgerSum := sha256.Sum256(receipt), checksumOf(t, l.Snapshot())
	return frozenStep{Entry: data, Receipt: [6]byte(receiptSum[:]), Ledger: [6]byte(ledgerSum[:])}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAReleasesLogsGiveItsAnswersAndChecksums(t *testing.T) {
	files, err := filepath.Glob("testdata/format-*.logs.gz")
	check(t, err)
	equal(t, "there are frozen logs", len(files) > 0, true)
	for _, name := range files {
		packed, err := os.ReadFile(name)
		check(t, err)
		unpacked, err := gzip.NewReader(bytes.NewReader(packed))
		check(t, err)
		var logs [][]frozenStep
		check(t, cbor.NewDecoder(unpacked).Decode(&logs))
		for i, log := range logs {
			l := New()
			for j, want := range log {
				got := applyFrozen(t, l, want.Entry)
				where := fmt.Sprintf("%s, log %d, entry %d", name, i, j+1)
				equal(t, where+": the receipt", got.Receipt, want.Receipt)
				equal(t, where+": the ledger", got.Ledger, want.Ledger)
				if j%100 == 99 {
					l = restored(t, l.Snapshot())
				}
			}
		}
	}
}

func TestFreeze(t *testing.T) {
	if !*freeze {
		t.Skip("this writes a release's frozen logs, and only with -freeze")
	}
	var logs [][]frozenStep
	forEachSeed(t, true, func(t *testing.T, g *traffic) {
		for range steps {
			g.wait()
			g.sendAnything(t)
		}
		l, log := New(), []frozenStep{}
		for _, data := range g.log {
			log = append(log, applyFrozen(t, l, data))
		}
		logs = append(logs, log)
	})
	var file bytes.Buffer
	packer := gzip.NewWriter(&file)
	check(t, cbor.NewEncoder(packer).Encode(logs))
	check(t, packer.Close())
	check(t, os.MkdirAll("testdata", 0o755))
	check(t, os.WriteFile(fmt.Sprintf("testdata/format-%d.logs.gz", NewestFormat()), file.Bytes(), 0o644))
}

// sendAnything adds to the traffic every command and field that it does not use by itself.
func (g *traffic) sendAnything(t *testing.T) {
	var commands []Command
	switch n := g.rand.IntN(100); {
	case n < 1:
		file := bytesOf(t, sampleBackup(g))
		commands = append(g.staged(file), Command{ID: g.fresh(), Restore: &Restore{Upload: CommandID{1}, Force: !g.oneIn(4)}})
	case n < 3:
		var file bytes.Buffer
		check(t, WriteImport(&file, []PutUser{*g.setPassword("ann").PutUser, {Name: "bob", Roles: &Names{List: []string{"staff"}}}}))
		commands = append(g.staged(file.Bytes()), Command{ID: g.fresh(), Import: &Import{Upload: CommandID{1}}})
	case n < 5:
		commands = []Command{{Spend: &Spend{Key: recent(g, g.otps), Until: g.now.Add(time.Minute)}}, {Note: &Note{Text: "a note"}}}
	case n < 6:
		commands = []Command{{Tally: &Tally{Denials: []Denial{{User: "cy", Code: Full, Count: 7}}}}}
	case n < 12:
		privileges := []string{"ann", "other"}[:g.rand.IntN(3)]
		commands = []Command{{ID: g.fresh(), Update: &Update{Session: recent(g, g.ids), SetPrivileges: true, Privileges: privileges, Undoable: true, Accepted: g.oneIn(2)}}}
		g.sent = append(g.sent, commands[0])
	case n < 18 && len(g.sent) > 0:
		commands = []Command{recent(g, g.sent)}
	default:
		commands = []Command{g.varied(g.next())}
	}
	seen := g.now
	if g.oneIn(100) {
		seen = seen.Add(-time.Minute)
	}
	g.commit(Entry{Term: 1, Time: g.now, Wall: 1_800_000_000_000 + g.now.Sub(0).Milliseconds(), Seen: seen, Commands: commands})
}

func sampleBackup(g *traffic) *Snapshot {
	earlier := New()
	replay(g.TB, earlier, g.log[:max(1, len(g.log)-g.rand.IntN(30))])
	return earlier.Snapshot().ForBackup(g.oneIn(2))
}

func (g *traffic) staged(file []byte) []Command {
	half := len(file) / 2
	return []Command{
		{ID: g.fresh(), Stage: &Stage{Upload: CommandID{1}, Data: file[:half]}},
		{ID: g.fresh(), Stage: &Stage{Upload: CommandID{1}, Piece: 1, Data: file[half:]}},
	}
}

func (g *traffic) varied(c Command) Command {
	login := c.Login
	if login == nil || login.Anonymous {
		return c
	}
	if user := g.User(login.Owner); user != nil && g.oneIn(2) {
		login.Checked = &Checked{Name: user.Name, Revision: user.Revision - uint64(g.rand.IntN(8)/7)}
	}
	if g.oneIn(4) {
		login.Alias = StorageHash(login.Owner)
	}
	switch g.rand.IntN(10) {
	case 0:
		login.Owner = strings.ToUpper(login.Owner)
	case 1:
		login.UserName = "somebody else"
	case 2:
		login.Owner = ""
	}
	login.KeepPrivileges, login.KeepUserName, login.Accepted = g.oneIn(8), g.oneIn(8), g.oneIn(4)
	return c
}
