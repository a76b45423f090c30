package hooks

import (
	"encoding/json"
	"testing"
)

func BenchmarkAuthentify(b *testing.B) {
	const login = `Session.setPrivileges({ privileges: "vip", userName: arguments[0].name })`
	args := []json.RawMessage{[]byte(`{"name":"demo","password":"demo"}`)}
	for _, c := range []struct{ name, body string }{
		{"empty", ``},
		{"login", `return ` + login},
		{"login and storage", login + `; use(Session.storage, s => { s.user = { id: 1 } })`},
	} {
		b.Run(c.name, func(b *testing.B) {
			e := hook(b, c.body)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := e.Authentify(b.Context(), callFor(newSession()), args); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
