package datastore

import (
	"errors"
	"fmt"
)

// ErrorKind sorts errors by whose turn it is to act.
type ErrorKind int

// The kinds of Error.
const (
	Invalid ErrorKind = iota
	NotFound
	Forbidden
	// Stale means that the entity has changed since its stamp was read.
	Stale
	ReadOnly
	Unavailable
)

// 4D's error codes.
const (
	codeCannotSave      = 1046
	codeBadQuery        = 1162
	codeStampChanged    = 1263
	codeNoPlaceholder   = 1279
	codeWrongType       = 1280
	codeNoAttribute     = 1500
	codeNoEntity        = 1542
	codeNoRead          = 1557
	codeNoUpdate        = 1558
	codeNoCreate        = 1559
	codeNoDrop          = 1560
	codeNoAttributeRead = 1607
	codeNoAttributeEdit = 1608
	codeNoDataClass     = 1800
	codeBadOrder        = 1810
)

// Error is a failure whose Message is fit for a client. Any other error of this
// package belongs in the log.
type Error struct {
	Kind ErrorKind
	// Code is 4D's, or zero where 4D has none.
	Code    int
	Message string
	// Stored is the entity as it is now, if Kind is Stale.
	Stored *Entity
	cause  error
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns what the database said, if it had a say.
func (e *Error) Unwrap() error { return e.cause }

func fail(kind ErrorKind, code int, format string, args ...any) *Error {
	return &Error{Kind: kind, Code: code, Message: fmt.Sprintf(format, args...)}
}

func unavailable(cause error) *Error {
	return &Error{Kind: Unavailable, Message: "The datastore is not available; try again", cause: cause}
}

// refused does not quote the database, which may name hidden columns and their values.
func refused(why string, cause error) *Error {
	return &Error{Kind: Invalid, Code: codeCannotSave, Message: "The database refused the request: " + why, cause: cause}
}

// What refused says of the constraints that both databases have.
const (
	notUnique  = "a value that must be unique is taken"
	notGiven   = "a required attribute has no value"
	notRelated = "it would break a relation"
	notAllowed = "a value breaks a constraint"
	notOfType  = "a value does not fit its attribute"
)

// Is reports whether err is an Error of a kind.
func Is(err error, kind ErrorKind) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && failure.Kind == kind
}

func notRelation(name string) *Error {
	return fail(Invalid, codeNoAttribute, "The %q attribute is not a relation", name)
}

func hasCode(err error, code int) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && failure.Code == code
}
