package hooks

import (
	"net/http"
	"strings"

	"github.com/dop251/goja"
)

const fileOrBody = "a reply has either a file from Response.sendFile or a body from Response.send"

// sendFile names the file of web/ that is sent once the hook has returned.
func (r *run) sendFile(c goja.FunctionCall) any {
	response := r.response()
	if r.hook == pageHook {
		panic(r.vm.NewTypeError("a page cannot call Response.sendFile: use 4DINCLUDE"))
	}
	if len(response.Body) > 0 {
		panic(r.vm.NewTypeError(fileOrBody))
	}
	file := r.options.Web.Find(r.pathToSend(c))
	if file == nil {
		r.check(&Refusal{Status: http.StatusNotFound, Message: "There is nothing at this address"})
	}
	if file.IsPage() && r.hook == OnWebAuthentication {
		panic(r.vm.NewTypeError("onWebAuthentication can send only a static file, since a page's tags would run for somebody whom it refuses"))
	}
	if present(c.Argument(1)) {
		r.setHeader("Content-Type", text(c.Argument(1)))
	}
	response.File = file
	response.Sent = true
	return c.This
}

// pathToSend is not cleaned, so a client's "../" finds nothing, even within web/.
func (r *run) pathToSend(c goja.FunctionCall) string {
	if len(c.Arguments) == 0 {
		return r.parsedURL().Path
	}
	path := text(c.Argument(0))
	if path == "" { // A variable that a client has left out must not stand for another file.
		panic(r.vm.NewTypeError("Response.sendFile takes a path within web/, or no argument at all"))
	}
	return "/" + strings.TrimPrefix(path, "/")
}
