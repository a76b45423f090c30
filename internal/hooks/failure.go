package hooks

import (
	"context"
	"errors"
	"fmt"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/textfile"
)

// failure is why a hook ended, and where.
type failure struct {
	file  string
	line  int
	cause error
}

func (f *failure) Error() string {
	return textfile.Problem{File: f.file, Line: f.line, Cause: f.cause.Error()}.Error()
}

func (f *failure) Unwrap() error { return f.cause }

// verdict overrules whatever a hook made of a lost quorum or of its own deadline:
// it may catch an error that the deadline caused, and return before it is interrupted.
func (r *run) verdict(err error) error {
	late := context.Cause(r.ctx)
	switch {
	case r.unavailable != nil:
		return r.unavailable
	case late == nil, errors.Is(err, late):
		return err
	case errors.Is(err, password.ErrBusy), datastore.Is(err, datastore.Unavailable): // these say where the time went
		return err
	}
	return late
}

// explain turns what came out of the runtime into an error that no longer needs it.
func (r *run) explain(err error) error {
	if stopped, ok := errors.AsType[*goja.InterruptedError](err); ok {
		return r.failedAt(stopped.Stack(), context.Cause(r.ctx))
	}
	if overflow, ok := errors.AsType[*goja.StackOverflowError](err); ok {
		return r.failedAt(overflow.Stack(), fmt.Errorf("the hook's calls are nested deeper than %d", maxCallDepth))
	}
	exception, ok := errors.AsType[*goja.Exception](err)
	if !ok {
		return err
	}
	var cause error
	if r.guard(func() { cause = r.causeOf(exception.Value()) }) != nil { // the value's own getters may throw, or loop
		cause = errors.New("a value was thrown that cannot be read")
	}
	return r.failedAt(exception.Stack(), cause)
}

func (r *run) causeOf(thrown goja.Value) error {
	if object, ok := thrown.(*goja.Object); ok {
		if cause := r.causes[object]; cause != nil {
			return cause
		}
		if status := object.Get("status"); present(status) {
			if code := status.ToInteger(); code >= 400 && code <= 599 && float64(code) == status.ToFloat() {
				return &Refusal{Status: int(code), Message: text(object.Get("message"))}
			}
		}
	}
	return errors.New(r.describe(thrown))
}

func (r *run) failedAt(stack []goja.StackFrame, cause error) *failure {
	for _, frame := range stack {
		if frame.SrcName() == r.file {
			return &failure{r.file, frame.Position().Line, cause}
		}
	}
	return &failure{r.file, 0, cause}
}
