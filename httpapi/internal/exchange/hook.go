package exchange

import (
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/login"
)

// HookCall returns what a hook is given that runs within an attempt.
func (x *Exchange) HookCall(attempt *login.Attempt) hooks.Call {
	call := x.CallWithoutLogin()
	call.Login = attempt
	return call
}

// CallWithoutLogin returns what a hook is given that cannot log anybody in.
func (x *Exchange) CallWithoutLogin() hooks.Call {
	r := x.Request
	return hooks.Call{
		Session: x.Session,
		Request: hooks.Request{Method: r.Method, URL: r.RequestURI, Header: r.Header, Body: x.body, Secure: x.Client.Secure},
	}
}

// Credentials returns all in the request that may say who is calling, once its body is read.
func (x *Exchange) Credentials() []byte {
	r := x.Request
	return append([]byte(r.URL.Path+"\n"+r.URL.RawQuery+"\n"+r.Header.Get("Authorization")+"\n"), x.body...)
}
