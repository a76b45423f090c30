package hooks

import (
	"context"
	"math"
	"strings"
	"time"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/session"
)

// Session is what hooks need of a [session.Session].
type Session interface {
	ID() string
	UserName() string
	Privileges() []string
	HasPrivilege(name string) bool
	IsGuest() bool
	IdleTimeout() time.Duration
	SetIdleTimeout(context.Context, time.Duration) error
	ExpiresAt() time.Time
	Info() session.Info
	SetPrivileges(context.Context, session.Grant) error
	ClearPrivileges(context.Context) error
	Logout(context.Context) error
	Storage() string
	UseStorage(ctx context.Context, change func(current string) (string, error)) error
	CreateOTP(ctx context.Context, life time.Duration) (string, error)
	Restore(ctx context.Context, otp string) (bool, error)
	Promote(name string) int
	Demote(id int)
	ValidatePassword(ctx context.Context, user, secret string, isDigest bool) (bool, error)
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
	"isGuest":      {call: func(r *run, _ goja.FunctionCall) any { return r.session().IsGuest() }},
	"hasPrivilege": {call: func(r *run, c goja.FunctionCall) any { return r.session().HasPrivilege(text(c.Argument(0))) }},
	"getPrivileges": {call: func(r *run, _ goja.FunctionCall) any {
		var names []any
		for _, name := range r.session().Privileges() {
			names = append(names, name)
		}
		return r.vm.NewArray(names...)
	}},
	"setPrivileges": {call: func(r *run, c goja.FunctionCall) any {
		return r.done(r.sessionToChange().SetPrivileges(r.ctx, r.grant(c.Argument(0))))
	}},
	"clearPrivileges": {call: func(r *run, _ goja.FunctionCall) any { return r.done(r.sessionToChange().ClearPrivileges(r.ctx)) }},
	"logout":          {call: func(r *run, _ goja.FunctionCall) any { return r.done(r.sessionToChange().Logout(r.ctx)) }},
	"promote":         {call: func(r *run, c goja.FunctionCall) any { return r.session().Promote(text(c.Argument(0))) }},
	"demote": {call: func(r *run, c goja.FunctionCall) any {
		r.session().Demote(int(c.Argument(0).ToInteger()))
		return goja.Undefined()
	}},
	"createOTP": {call: func(r *run, c goja.FunctionCall) any {
		var life time.Duration
		if present(c.Argument(0)) {
			life = max(r.duration(c.Argument(0), time.Second), 1)
		}
		otp, err := r.sessionToChange().CreateOTP(r.ctx, life)
		r.check(err)
		return otp
	}},
	"restore": {call: func(r *run, c goja.FunctionCall) any {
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

// sessionToChange keeps changes out of a use block, which may run several times.
func (r *run) sessionToChange() Session {
	if r.inUse {
		panic(r.vm.NewTypeError("a use block may change only the storage"))
	}
	return r.session()
}

func (r *run) done(err error) bool {
	r.check(err)
	return true
}

func isoTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

func (r *run) duration(v goja.Value, unit time.Duration) time.Duration {
	n := v.ToFloat()
	if math.IsNaN(n) {
		panic(r.vm.NewTypeError("expected a number"))
	}
	return time.Duration(min(max(n, 0)*float64(unit), math.MaxInt64/2))
}

func (r *run) sessionInfo() any {
	s := r.session()
	info, object := s.Info(), r.vm.NewObject()
	for _, field := range [][2]string{
		{"type", info.Type}, {"ID", s.ID()}, {"userName", s.UserName()}, {"IPAddress", info.Address},
		{"hostType", "browser"}, {"creationDateTime", isoTime(info.Created)}, {"state", "active"},
	} {
		r.check(object.Set(field[0], field[1]))
	}
	return object
}

// grant reads the argument of setPrivileges.
func (r *run) grant(v goja.Value) session.Grant {
	object, ok := v.(*goja.Object)
	if !ok || r.isArray(v) {
		return session.Grant{Privileges: r.names(v)}
	}
	privileges, roles, userName := object.Get("privileges"), object.Get("roles"), object.Get("userName")
	grant := session.Grant{Privileges: r.names(privileges), Roles: r.names(roles)}
	if present(userName) {
		grant.UserName, grant.OnlyUserName = new(userName.String()), privileges == nil && roles == nil
	}
	return grant
}

func (r *run) isArray(v goja.Value) bool {
	return r.call(r.vm.Get("Array").ToObject(r.vm).Get("isArray"), goja.Undefined(), v).ToBoolean()
}

func (r *run) names(v goja.Value) (names []string) {
	switch {
	case !present(v):
	case goja.IsString(v):
		names = strings.Split(v.String(), ",")
	case r.isArray(v):
		r.vm.ForOf(v, func(item goja.Value) bool {
			names = append(names, text(item))
			return r.ctx.Err() == nil
		})
	default:
		panic(r.vm.NewTypeError("privileges and roles are given as text or as a list"))
	}
	return names
}
