package hooks

import (
	"reflect"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/internal/login"
)

func TestSessionMembers(t *testing.T) {
	for _, c := range []struct{ code, result, changes string }{
		{`[Session.id, Session.userName, Session.isGuest(), Session.idleTimeout]`, `["id1","demo",true,1.5]`, ``},
		{`Session.expirationDate`, `"2030-01-02T04:04:05.006Z"`, ``},
		{`Session.info`, `{"ID":"id1","IPAddress":"192.0.2.1","creationDateTime":"2030-01-02T03:04:05.006Z","hostType":"browser","state":"active","type":"rest","userName":"demo"}`, ``},
		{`[Session.getPrivileges(), Session.hasPrivilege("read"), Session.hasPrivilege()]`, `[["read","write"],true,false]`, ``},
		{`[Session.clearPrivileges(), Session.logout()]`, `[true,true]`, `clear; logout`},
		{`Session.idleTimeout = 120`, `120`, `idle 2h0m0s`},
		{`Session.idleTimeout = -1`, `-1`, `idle 0s`},
		{`Session.demote(Session.promote("abc"))`, `null`, `demote 3`},
		{`[Session.createOTP(), Session.createOTP(30), Session.createOTP(0)]`, `["otp1","otp1","otp1"]`, `otp 0s; otp 30s; otp 1ns`},
		{`[Session.restore("otp1"), Session.restore("x")]`, `[true,false]`, `restore otp1; restore x`},
		{`[validatePassword("a", "right"), validatePassword("a", "x", true)]`, `[true,false]`, `validate a right false; validate a x true`},
	} {
		s := newSession()
		wantResult(t, callFor(s), "return "+c.code, c.result)
		if got := strings.Join(s.changes, "; "); got != c.changes {
			t.Errorf("%s: got changes %q, want %q", c.code, got, c.changes)
		}
	}
}

func TestEveryShapeOfGrant(t *testing.T) {
	ab := []string{"a", "b"}
	for argument, want := range map[string]login.Grant{
		``: {}, `""`: {}, `null`: {}, `[]`: {}, `{}`: {},
		`" a, b,"`:                               {Privileges: ab},
		`["a", null, "b"]`:                       {Privileges: ab},
		`["a,b"]`:                                {Privileges: []string{"a,b"}},
		`Session.storage.names`:                  {Privileges: ab},
		`{privileges: "a,b", roles: ["a", "b"]}`: {Privileges: ab, Roles: ab},
		`{roles: "a, b", userName: "demo"}`:      {Roles: ab, UserName: new("demo")},
		`{userName: ""}`:                         {UserName: new(""), OnlyUserName: true},
		`{userName: 7, roles: undefined}`:        {UserName: new("7")},
	} {
		s := &fakeSession{storage: `{"names":["a","b"]}`}
		wantResult(t, callFor(s), "return Session.setPrivileges("+argument+")", "true")
		if len(s.changes) != 1 || !reflect.DeepEqual(s.grant, want) {
			t.Errorf("%s: got %+v, want %+v", argument, s.grant, want)
		}
	}
}

func TestMisuseLeavesTheSessionAlone(t *testing.T) {
	for body, want := range map[string]string{
		`Session.setPrivileges(true)`:                          "as text or as a list",
		`Session.setPrivileges([{}])`:                          "as text or as a list",
		`Session.setPrivileges({privilege: "a"})`:              "has none of them",
		`Session.setPrivileges({userName: {}})`:                "userName is given as text",
		`Session.idleTimeout = "soon"`:                         "must be a number",
		`Session.userName = "a"`:                               "Session.userName cannot be assigned",
		`Session.info.type = "a"`:                              "Session.info.type cannot be assigned",
		`delete Session.id`:                                    "Session.id cannot be deleted",
		`use(Session.storage, s => Session.clearPrivileges())`: "only the storage",
		`use(Session.storage, s => Session.logout())`:          "only the storage",
		`use(Session.storage, s => Session.restore("otp1"))`:   "only the storage",
	} {
		s := newSession()
		wantFailure(t, callFor(s), body, want)
		if s.changes != nil {
			t.Errorf("%s: changed %v", body, s.changes)
		}
	}
}
