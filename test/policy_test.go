package test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/seatgate/seatgate/httpapi/admin"
	"github.com/seatgate/seatgate/test/rig"
)

func TestPolicyHoldsUnderRacesAndLeaderKills(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 6, Files: project("")})
	on(t, c.Node(0), "licenses set --per-user 2 --reserve ADMIN=1", 0, "2, then refuse  admin=1")
	on(t, c.Node(1), "licenses set --reserve read=1", 0, "admin=1,read=1")
	on(t, c.Node(1), "licenses set --reserve read=0", 0, "admin=1\n")
	c.Node(0).Admin("PUT", "/v1/licenses", `{"limit":0}`).Want(t, 400, "more than the limit")
	c.Node(0).Admin("PUT", "/v1/licenses", `{"reserved":{"boss":1}}`).Want(t, 400, "boss")
	// race has the survivors answer logins while the leader dies, and returns who holds how many.
	race := func(user func(i int) string) (held map[string]int, rules string) {
		leader := c.Leader()
		survivors := c.Others(leader)
		for _, reply := range atOnce(90, func(i int) rig.Reply {
			if i == 45 {
				leader.Kill()
			}
			return survivors[i%2].Login("", user(i))
		}) {
			if reply.Is(200) != nil && reply.Is(401) != nil { // a 401 was evicted before its retry was answered
				rules += reply.Want(t, 402).Body
			}
		}
		c.StartAll()
		var page admin.Sessions
		rig.Check(t, leader.Admin("GET", "/v1/sessions", "").Decode(&page))
		held = map[string]int{}
		for _, s := range page.Sessions {
			held[s.Owner]++
		}
		return held, rules
	}
	held, rules := race(func(i int) string { return fmt.Sprint("user", i%3) })
	wantEqual(t, "most for one user", max(held["user0"], held["user1"], held["user2"]), 2)
	wantUsed(t, c, 5)
	wantEqual(t, "both rules are named", strings.Contains(rules, `"rule":"perUser"`) && strings.Contains(rules, `"rule":"reserved"`), true)

	boss := c.Node(1).Login("", "boss", "manager").Want(t, 200).Cookie
	c.Node(2).Login("", "second boss", "manager").Want(t, 402, `"rule":"limit"`)
	c.Node(2).Login(boss, "nobody special").Want(t, 402, "reserved")
	c.Node(0).Admin("PUT", "/v1/licenses", `{"perUser":{"whenFull":"evict"}}`).Want(t, 200, `"max":2`)
	held["boss"] = 1
	after, _ := race(func(i int) string { return fmt.Sprint("user", i%3) })
	wantEqual(t, "holders after evictions in a full pool", fmt.Sprint(after), fmt.Sprint(held))
	c.Node(0).Session(boss).Want(t, 200)
	on(t, c.Node(0), "licenses events --kind released --limit 1", 0, "evicted")
}

func TestAStormOfDenialsIsCountedButFloodsNoLog(t *testing.T) {
	t.Parallel()
	const denials = 1000
	c := rig.Start(t, rig.Options{Licenses: 1, Files: project("")})
	n := c.Others(c.Leader())[0]
	holder := n.Login("", "holder").Want(t, 200).Cookie
	began, before := time.Now(), n.Metric("seatgate_raft_applied_index")
	for i := range denials { // one by one, so that none share an entry
		n.Login("", fmt.Sprint("user", i)).Want(t, 402, `"rule":"limit"`)
	}
	entries := n.Metric("seatgate_raft_applied_index") - before
	// Each second has a tick, a tally and one denial.
	if most := 100 + 3*int(time.Since(began)/time.Second+2); entries > most {
		t.Errorf("%d denials took %d log entries, want at most %d", denials, entries, most)
	}
	c.Leader().Logout(holder).Want(t, 200)
	n.Login("", "next").Want(t, 200)
	rig.Eventually(t, func() error {
		var usage admin.Usage
		err, denied := n.Admin("GET", "/v1/usage", "").Decode(&usage), 0
		for _, hour := range usage.Hours {
			denied += hour.Denied
		}
		if err == nil && denied != denials {
			return fmt.Errorf("the history has %d denials", denied)
		}
		return err
	})
}

func TestNamesStayTextInReports(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 3, Files: project("")}).Node(0)
	for _, name := range []string{"=1+1", "a;@b,\"c\"", "\x1b[2J"} {
		n.Login("", name).Want(t, 200)
	}
	n.Login("", "late").Want(t, 402)
	n.Login("", "late").Want(t, 402)
	csv := n.Admin("GET", "/v1/events?format=csv", "").Want(t, 200, ",granted,'=1+1,", `,"a;'@b,""c""",`, `,"""\x1b[2J""",`, ",denied,late,limit,2,").Body
	wantEqual(t, "the command's CSV", on(t, n, "licenses events --csv", 0, ""), csv)
	for _, command := range []string{"licenses events", "sessions"} {
		on(t, n, command, 0, `"\x1b[2J"`)
	}
	on(t, n, "licenses usage --json --since 24h --until "+time.Now().UTC().Format(time.DateOnly), 0, `"peak": 3`)
	on(t, n, "licenses usage --since yesterday", 1, "since is a date")
}

func TestImportIsAllOrNothing(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 3, Files: map[string]string{"roles.json": roles, "seatgate.toml": "[web]\nauth = 'digest'\nuse_directory = true"}})
	n, dir := c.Others(c.Leader())[0], t.TempDir()
	hash, err := bcrypt.GenerateFromPassword([]byte(secret), bcrypt.MinCost)
	rig.Check(t, err)
	var many strings.Builder
	for i := range 10_000 { // several log entries' worth
		fmt.Fprintf(&many, "user%d:%s\n", i, hash)
	}
	const good = "name;password;roles\r\nÉva;clé;manager\r\n"
	rig.WriteFiles(t, dir, map[string]string{"good.csv": good, "role.csv": good + "b;p;pilot", "twice.csv": good + "\nÉva;p;", "htpasswd": many.String()})
	on(t, n, "users import "+filepath.Join(dir, "role.csv"), 1, `role.csv:3: roles.json does not declare the role "pilot"`)
	on(t, n, "users import "+filepath.Join(dir, "twice.csv"), 1, `twice.csv:4: "Éva" comes twice`)
	n.Admin("GET", "/v1/users", "").Want(t, 200, `"total":0`)

	on(t, n, "users import "+filepath.Join(dir, "good.csv"), 0, "Imported 1 user\n")
	on(t, n, "users import "+filepath.Join(dir, "htpasswd"), 0, "Imported 10000 users")
	n.Session(c.Node(0).Login("", "Éva", "clé").Want(t, 200).Cookie).Want(t, 200, "admin")
	c.Node(1).Login("", "E\u0301va", "cle\u0301").Want(t, 200)
	n.Do("GET", "/x", "", "", "Authorization", digest("Éva", "clé", nonceOf(t, n), "/x", 1)).Want(t, 404)
	cookie := c.Node(1).Login("", "user9999", secret).Want(t, 200).Cookie
	on(t, n, "users import "+filepath.Join(dir, "htpasswd"), 0, "Imported")
	n.Session(cookie).Want(t, 200)
	wantEqual(t, "users without a Digest hash", strings.Count(on(t, n, "users", 0, ""), "lacks a Digest"), 10_000)
	c.WantSameLedger()
}
