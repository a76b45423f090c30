package simulation

import (
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
)

// twoWrites is a correct history: a login, a read that finds it, its end, and a read that does not.
func twoWrites() *history {
	h := newHistory()
	session, cookie := fsm.SessionID{1}, fsm.Hash{1}
	for i, command := range []fsm.Command{
		{SetPolicy: &fsm.SetPolicy{Limit: new(licenses)}},
		{ID: fsm.CommandID{1}, Login: &fsm.Login{Token: fsm.Token{Hash: cookie}, Origin: fsm.Origin{ID: session, Timeout: time.Hour}}},
		{ID: fsm.CommandID{2}, End: &fsm.End{Session: session}},
	} {
		h.commit(uint64(i+1), fsm.Entry{Commands: []fsm.Command{command}})
	}
	h.operations = []operation{
		{called: 1, returned: 2, command: fsm.CommandID{1}, answer: answer{acquired: true, session: session, tokens: 1}},
		{called: 3, returned: 4, cookie: cookie, index: 2, answer: answer{session: session, tokens: 1}},
		{called: 5, returned: 6, command: fsm.CommandID{2}},
		{called: 7, returned: 8, cookie: cookie, index: 3},
	}
	return h
}

func (h *history) commit(index uint64, entry fsm.Entry) {
	entry.Term, entry.Wall = 1, h.began.UnixMilli()
	h.committed[index] = &raft.Log{Index: index, Term: 1, Data: must(entry.Encode())}
}

func TestTheVerdictCanBeGuilty(t *testing.T) {
	t.Parallel()
	staleRead := func(h *history) { h.operations[3].index, h.operations[3].answer = 2, h.operations[1].answer }
	for name, c := range map[string]struct {
		spoil func(*history)
		want  string
	}{
		"nothing":      {func(*history) {}, ""},
		"a stale read": {staleRead, "which had returned"},
		"an old read that overlaps the write": {func(h *history) {
			staleRead(h)
			h.operations[3].called = 5
		}, ""},
		"a read of the future": {func(h *history) { h.operations[1].index, h.operations[1].answer = 3, answer{} }, "which had returned"},
		"a wrong read":         {func(h *history) { h.operations[1].answer = answer{} }, "but the log gives"},
		"a wrong answer":       {func(h *history) { h.operations[0].answer.code = fsm.Full }, "but the log gives"},
		"a lost write":         {func(h *history) { h.operations[2].command = fsm.CommandID{3} }, "has been lost"},
		"a write said unsent":  {func(h *history) { h.unsent[fsm.CommandID{2}] = true }, "had not sent"},
		"a clock that runs fast": {func(h *history) {
			h.commit(1, fsm.Entry{Time: fsm.Time(time.Second)})
			h.commit(2, fsm.Entry{Time: fsm.Time(2 * time.Second)})
		}, "has gained 1s"},
	} {
		h := twoWrites()
		c.spoil(h)
		_, err := judge(h, 3)
		if (err == nil) != (c.want == "") || (err != nil && !strings.Contains(err.Error(), c.want)) {
			t.Errorf("with %s, the verdict is %v, want %q", name, err, c.want)
		}
	}
}
