package hooks

import (
	"context"
	"math"
	"time"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/session"
)

// Session is what hooks need of a [session.Session].
type Session interface {
	ID() string
	UserName() string
	Privileges() []string
	Held() []string
	HasPrivilege(name string) bool
	IsGuest() bool
	IdleTimeout() time.Duration
	SetIdleTimeout(context.Context, time.Duration) error
	ExpiresAt() time.Time
	Info() session.Info
	ClearPrivileges(context.Context) error
	Logout(context.Context) error
	Storage() string
	UseStorage(ctx context.Context, change func(current string) (string, error)) error
	CreateOTP(ctx context.Context, life time.Duration) (string, error)
	Restore(ctx context.Context, otp string) (bool, error)
	Promote(name string) int
	Demote(id int)
	DemoteAll()
}

// Login is what hooks need of the [login.Attempt] that they run in.
type Login interface {
	Grant(context.Context, login.Grant) error
	ValidatePassword(context.Context, identity.Credentials) (bool, error)
	ValidateOutside(context.Context, login.Outside, identity.Credentials) (*identity.Identity, error)
	VerifyHash(ctx context.Context, secret, hash string) (bool, error)
	NoteRead(part string)
}

var sessionMembers = members{
	"id":             {get: func(r *run) any { return r.session().ID() }},
	"userName":       {get: func(r *run) any { return r.session().UserName() }},
	"expirationDate": {get: func(r *run) any { return isoTime(r.session().ExpiresAt()) }},
	"info":           {get: (*run).sessionInfo},
	"storage":        {get: (*run).readStorage},
	"idleTimeout": {
		get: func(r *run) any { return r.session().IdleTimeout().Minutes() },
		set: func(r *run, v goja.Value) {
			r.check(r.sessionToChange().SetIdleTimeout(r.ctx, r.duration(v, time.Minute)))
		},
	},
	"isGuest": {takes: signature{}, call: func(r *run, _ goja.FunctionCall) any {
		return r.session().IsGuest()
	}},
	"hasPrivilege": {takes: signature{required("name", textKind)}, call: func(r *run, c goja.FunctionCall) any {
		return r.session().HasPrivilege(text(c.Argument(0)))
	}},
	"getPrivileges": {takes: signature{}, call: func(r *run, _ goja.FunctionCall) any {
		var names []any
		for _, name := range r.session().Privileges() {
			names = append(names, name)
		}
		return r.vm.NewArray(names...)
	}},
	"setPrivileges": {takes: signature{required("grant", anyKind)}, call: (*run).setPrivileges},
	"clearPrivileges": {takes: signature{}, call: func(r *run, _ goja.FunctionCall) any {
		return r.done(r.sessionToChange().ClearPrivileges(r.ctx))
	}},
	"logout": {takes: signature{}, call: func(r *run, _ goja.FunctionCall) any {
		return r.done(r.sessionToChange().Logout(r.ctx))
	}},
	"promote": {takes: signature{required("name", textKind)}, call: func(r *run, c goja.FunctionCall) any {
		return r.session().Promote(text(c.Argument(0)))
	}},
	"demote": {takes: signature{required("id", numberKind)}, call: func(r *run, c goja.FunctionCall) any {
		r.session().Demote(int(c.Argument(0).ToInteger()))
		return goja.Undefined()
	}},
	"createOTP": {takes: signature{optional("seconds", numberKind)}, call: func(r *run, c goja.FunctionCall) any {
		var life time.Duration
		if present(c.Argument(0)) {
			life = max(r.duration(c.Argument(0), time.Second), 1)
		}
		otp, err := r.sessionToChange().CreateOTP(r.ctx, life)
		r.check(err)
		return otp
	}},
	"restore": {takes: signature{required("otp", anyKind)}, call: func(r *run, c goja.FunctionCall) any {
		if !isText(c.Argument(0)) {
			return false
		}
		ok, err := r.sessionToChange().Restore(r.ctx, text(c.Argument(0)))
		r.check(err)
		return ok
	}},
}

func (r *run) session() Session {
	if r.Session == nil {
		panic(r.vm.NewTypeError("there is no session at the top level: use it inside a hook"))
	}
	return r.Session
}

func (r *run) login() Login {
	r.session()
	if r.Login == nil {
		panic(r.vm.NewTypeError("a row filter can neither log in nor check a password"))
	}
	return r.Login
}

func (r *run) sessionToChange() Session {
	r.outsideUse("change the session")
	return r.session()
}

// outsideUse keeps effects out of a use block, which may run several times.
func (r *run) outsideUse(effect string) {
	if r.block != nil {
		panic(r.vm.NewTypeError("a use block may change only the storage: %s before or after it", effect))
	}
}

func (r *run) done(err error) bool {
	r.check(err)
	return true
}

func isoTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

func (r *run) duration(v goja.Value, unit time.Duration) time.Duration {
	if !isNumeric(v) {
		panic(r.vm.NewTypeError("a length of time must be a number"))
	}
	return time.Duration(min(max(v.ToFloat(), 0)*float64(unit), math.MaxInt64/2))
}

func (r *run) sessionInfo() any {
	s := r.session()
	info := s.Info()
	return r.newObject("Session.info", members{
		"type":             constant(info.Type),
		"ID":               constant(s.ID()),
		"userName":         constant(s.UserName()),
		"IPAddress":        constant(info.Address),
		"hostType":         constant("browser"),
		"creationDateTime": constant(isoTime(info.Created)),
		"state":            constant("active"),
	})
}
