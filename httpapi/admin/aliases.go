package admin

import "github.com/seatgate/seatgate/client"

// The wire types belong to package client. These names keep programs that import them from here compiling.
type (
	Digest       = client.Digest
	Done         = client.Done
	Error        = client.Error
	Event        = client.Event
	Events       = client.Events
	Hour         = client.Hour
	Import       = client.Import
	ImportedUser = client.ImportedUser
	Licenses     = client.Licenses
	Member       = client.Member
	PerUser      = client.PerUser
	Policy       = client.Policy
	Rights       = client.Rights
	Session      = client.Session
	Sessions     = client.Sessions
	Status       = client.Status
	Usage        = client.Usage
	User         = client.User
	UserChange   = client.UserChange
	Users        = client.Users
)
