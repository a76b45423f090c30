package fsm

import (
	"bytes"
	"testing"
)

var legacyUser = PutUser{Name: "ann", Password: &Password{Hash: "legacy:{SHA}:bcrypt"}}

func importOf(t *testing.T, users ...PutUser) []byte {
	var file bytes.Buffer
	check(t, WriteImport(&file, users))
	return file.Bytes()
}

// upload stages a file, and returns the id that a Restore or an Import names.
func (h *harness) upload(file []byte) CommandID {
	id := h.fresh()
	h.want(OK, Command{Stage: &Stage{Upload: id, Data: file}})
	return id
}

func TestCommandsSayWhichFormatTheyNeed(t *testing.T) {
	h := newHarness(t, 1)
	oldBackup := bytesOf(t, h.Snapshot())
	h.raiseFormat()
	newBackup := bytesOf(t, h.Snapshot())
	for name, c := range map[string]struct {
		command Command
		want    int
	}{
		"a login":          {h.login(h.fresh(), "ann"), Format},
		"a bcrypt hash":    {h.setPassword("ann"), Format},
		"a legacy hash":    {Command{PutUser: &legacyUser}, Format2},
		"a rehash":         {Command{Rehash: &Rehash{}}, Format2},
		"the raise":        {Command{RaiseFormat: &RaiseFormat{To: Format2}}, Format2},
		"a bcrypt import":  {Command{Stage: &Stage{Data: importOf(t, *h.setPassword("ann").PutUser)}}, Format},
		"a legacy import":  {Command{Stage: &Stage{Data: importOf(t, legacyUser)}}, Format2},
		"an old backup":    {Command{Stage: &Stage{Data: oldBackup}}, Format},
		"a new backup":     {Command{Stage: &Stage{Data: newBackup}}, Format2},
		"a piece after it": {Command{Stage: &Stage{Piece: 1, Data: newBackup}}, Format},
	} {
		data, err := Entry{Commands: []Command{c.command}}.Encode()
		check(t, err)
		equal(t, "the entry with "+name, formatOfEntry(data), c.want)
	}
}

func TestTheFormatOnlyRises(t *testing.T) {
	h := newHarness(t, 1)
	h.want(OK, h.setPassword("ann"))
	oldBackup := bytesOf(t, h.Snapshot().ForBackup(true))
	equal(t, "a new ledger", h.Format(), Format)
	h.raiseFormat()
	h.want(Conflict, Command{RaiseFormat: &RaiseFormat{To: Format}})
	h.want(OK, Command{RemoveUser: &RemoveUser{Name: "ann"}})
	h.want(OK, Command{Restore: &Restore{Upload: h.upload(oldBackup)}})
	equal(t, "restored users", h.Summary().Users, 1)
	equal(t, "after restoring an older backup", h.Format(), Format2)
	equal(t, "after a restart", restored(t, h.Snapshot()).Format(), Format2)
}

// The release calls these files invalid, so a node that can read them must too.
func TestAnUploadOfALaterFormatIsInvalidUntilThatIsInForce(t *testing.T) {
	backup, users := bytesOf(t, sample(t).Snapshot().ForBackup(true)), importOf(t, legacyUser)
	h := newHarness(t, 1)
	h.want(Invalid, Command{Restore: &Restore{Upload: h.upload(backup)}})
	h.want(Invalid, Command{Import: &Import{Upload: h.upload(users)}})
	h.raiseFormat()
	h.want(OK, Command{Restore: &Restore{Upload: h.upload(backup)}})
	h.want(OK, Command{Import: &Import{Upload: h.upload(users)}})
	equal(t, "hash", h.User("ann").Password.Hash, legacyUser.Password.Hash)
}

func TestRehashChangesNothingButTheHash(t *testing.T) {
	h := newHarness(t, 2)
	h.raiseFormat()
	h.want(OK, Command{PutUser: &PutUser{Name: "ann", Password: legacyUser.Password, Roles: &Names{List: []string{"staff"}}}})
	s, revision, events := h.enter("ann"), h.User("ann").Revision, h.st.Events
	rehash := func(name, hash string) Command {
		return Command{Rehash: &Rehash{Name: name, Revision: revision, Password: Password{Hash: hash}}}
	}

	h.want(NotFound, rehash("bob", "stronger"))
	h.want(Invalid, rehash("ann", ""))
	h.want(OK, rehash("ann", "stronger"))
	equal(t, "hash", h.User("ann").Password.Hash, "stronger")
	equal(t, "roles", len(h.User("ann").Roles), 1)
	equal(t, "events", h.st.Events, events)
	h.wantOpens(cookie(s), s.ID)
	underWay := h.login(h.fresh(), "ann")
	underWay.Login.Checked = &Checked{Name: "ann", Revision: revision}
	h.want(OK, underWay)

	h.want(OK, h.setPassword("ann"))
	changed := h.User("ann").Password.Hash
	h.want(Conflict, rehash("ann", "of the old password"))
	equal(t, "hash after a late rehash", h.User("ann").Password.Hash, changed)
}
