// Package login is the one way in. Whatever may log a session in runs within an
// [Attempt], and every handler that does so has this shape:
//
//	attempt, err := logins.Begin(ctx, caller, login.Request{Method: login.Authentify, Credentials: body})
//	if err != nil {
//		return err // The address is throttled.
//	}
//	defer attempt.Close()
//
//	answer, err := site.Hooks.Authentify(attempt.UntilJudged(), call, args) // setPrivileges is attempt.Grant.
//	return attempt.Finish(err)
//
// The steps, with the file that has each:
//
//	Begin     waits for a turn of the throttle         throttle.go
//	          and sets a savepoint on the session      attempt.go
//	Claim     notes the name in the request's headers  claim.go
//	Grant     logs in for a hook,                      grant.go
//	Admit     or for an identity provider              admit.go
//	Finish    rolls back if anything failed,           attempt.go
//	          and counts the outcome                   outcome.go
//
// A login is committed when it is granted, and not at Finish, because setPrivileges
// may return only once the license is certain.
package login
