package cluster

import (
	"crypto/rand"
	"fmt"
	"testing"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/test/rig"
)

func TestUsageMatchesAScriptedDay(t *testing.T) {
	midnight := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	at := func(hour int) { wall.Store(new(midnight.Add(time.Duration(hour)*time.Hour + time.Minute))) }
	at(0)
	defer wall.Store(nil)
	nodes, _ := startCluster(t, 3)
	n := nodes[0]
	propose := func(command fsm.Command) {
		command.ID = NewCommandID()
		must(n.Propose(t.Context(), command))
	}

	var in []fsm.SessionID
	want := make([]fsm.Hour, 24)
	for hour, script := range []string{7: "+", 8: "++-+", 9: "++", 12: "--", 13: "+!+-", 15: "-^++++", 17: "---", 23: "+-"} {
		at(hour)
		propose(fsm.Command{Touch: &fsm.Touch{}}) // as the leader's tick would within a second
		h := &want[hour]
		*h = fsm.Hour{Number: midnight.Unix()/3600 + int64(hour), Limit: 3, Peak: len(in)}
		for _, step := range script {
			switch step {
			case '+':
				login := &fsm.Login{Origin: fsm.Origin{ID: fsm.SessionID(NewCommandID()), Timeout: time.Hour}, Token: fsm.Token{Hash: fsm.Hash(NewCommandID())}, Owner: rand.Text()}
				if propose(fsm.Command{Login: login}); len(in) == h.Limit {
					h.Denied++
				} else {
					in = append(in, login.Origin.ID)
					h.Granted, h.Peak = h.Granted+1, max(h.Peak, len(in))
				}
			case '-':
				propose(fsm.Command{End: &fsm.End{Session: in[0]}})
				in = in[1:]
			case '!': // the leader goes
				for i, leader := range nodes {
					if leader.State().IsLeader {
						n = nodes[(i+1)%len(nodes)]
						leader.stop()
						break
					}
				}
			case '^': // the day goes on in a new cluster
				must(n.Read(t.Context()))
				backup := n.Ledger().Snapshot().ForBackup(true)
				nodes, _ = startCluster(t, 1)
				n = nodes[0]
				upload := n.NewUpload(t.Context())
				must(backup.Write(upload))
				propose(fsm.Command{Restore: &fsm.Restore{Upload: upload.ID}})
			}
		}
	}
	rig.Eventually(t, n.Ready)
	if got := n.Ledger().Usage(0, want[23].Number); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("\n got %v\nwant %v", got, want)
	}
}
