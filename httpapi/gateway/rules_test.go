package gateway

import (
	"fmt"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/project"
)

func TestWhatAPathDemands(t *testing.T) {
	r := newRules(project.App{Public: []string{"/assets/", "/health"}, Rules: []project.Rule{
		{Path: "/admin/", Privileges: []string{"admin"}}, {Path: "/admin/help", Privileges: []string{"read"}}, {Path: "/assets/private/", Privileges: []string{"admin"}},
	}})
	admits := func(d demand) string { return fmt.Sprint(!d.login, d.metBy(nil), d.metBy([]string{"READ"})) }
	for want, paths := range map[string][]string{
		"true true true":   {"/assets", "/assets/a b.css", "/health", "/admin/../assets/x", "/assets/100%"},
		"false true true":  {"/", "/administrator", "/healthy", "/ASSETS/x", "/assets/../x", "/assets/..;/x", `/assets/..\x`, "/assets/%2e%2e/x"},
		"false false true": {"/admin/help/x"},
		"false false false": {
			"/admin", "/Admin/", "/admın", "//admin//x", "/x/../admin", "/./admin", "/admin;x/y", "/;/admin", `/admin\x`, "/%61dmin", "/admin.", "/admin /x",
			"/admin\x00.css", "/admin?x", "/assets/PRIVATE/x", "/assets/..;/admin", "/admin/help/..;/x", "/assets/%2e%2e%3b/admin", "/assets/.. /admin",
			"/assets/" + strings.Repeat(`a%41\b;c/d. /`, 5000),
		},
	} {
		for _, path := range paths {
			if got := admits(r.demand(exchange.CleanPath(path))); got != want {
				t.Errorf("%q admits a guest, any user and a reader: %s, want %s", path, got, want)
			}
		}
	}
}

func TestNoTwoNamesMakeOneHeader(t *testing.T) {
	for name, want := range map[string]string{"a b": "a b", "茶": "茶", " a ": "%20a%20", "a\r\nB: c": "a%0D%0AB: c", "%0D": "%250D"} {
		if got := headerText(name); got != want {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}
}
