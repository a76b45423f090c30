package account

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/session"
)

// maxOthers bounds the page of somebody whose script has opened thousands of sessions.
const maxOthers = 100

func (p *Page) show(x *exchange.Exchange) error {
	view, err := p.view(x)
	if err != nil {
		return err
	}
	view.Account.Done = forms[x.Query("done")].done
	x.SendPage(http.StatusOK, view)
	return nil
}

func (p *Page) view(x *exchange.Exchange) (page.Page, error) {
	ctx, s := x.Request.Context(), x.Session
	others, err := s.Others(ctx, maxOthers+1)
	if err != nil {
		return page.Page{}, err
	}
	leases, err := s.Leases(ctx)
	if err != nil {
		return page.Page{}, err
	}

	this := sessionRow(session.Overview{ID: s.ID(), Info: s.Info()})
	this.IsThis = true
	account := &page.Account{Sessions: []page.Session{this}, MoreSessions: len(others) > maxOthers}
	for _, other := range others[:min(len(others), maxOthers)] {
		account.Sessions = append(account.Sessions, sessionRow(other))
	}
	for _, status := range leases {
		pool := status.Lease.Ref.Pool
		account.Leases = append(account.Leases, page.Lease{Pool: pool, Application: p.applicationsOf(pool), Position: status.Position})
	}
	if s.MayChangePassword() {
		account.Password = &page.Password{Name: s.Owner(), MinLength: login.MinPassword}
	}
	home := &page.Link{Text: "Continue", URL: x.Client.Prefix + "/"}
	return page.Page{Title: "Your account", Text: page.SignedInAs(s.User()), Account: account, Link: home, SignOut: true}, nil
}

func sessionRow(s session.Overview) page.Session {
	return page.Session{ID: s.ID, Address: s.Address, IsWeb: s.Type == "web", Since: s.Created, Idle: s.Idle}
}

// applicationsOf names a pool by the hosts that draw on it, which people know better.
func (p *Page) applicationsOf(pool string) string {
	var hosts []string
	for _, app := range p.settings.Apps {
		if app.Pool == pool && app.Host != "" {
			hosts = append(hosts, app.Host)
		}
	}
	return cmp.Or(strings.Join(hosts, ", "), pool)
}
