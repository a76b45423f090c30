package admin

import (
	"embed"
	"io/fs"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"
)

//go:embed console openapi.yaml
var files embed.FS

// consolePolicy lets the page load only its own files. With trusted types, no script can turn text into markup.
const consolePolicy = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
	"require-trusted-types-for 'script'; trusted-types 'none'"

// serveConsole needs no token: the files hold no data, and the page asks for one.
func serveConsole(router gin.IRouter) {
	routes := map[string]string{"/": "console/index.html", "/console.css": "console/console.css", "/openapi.yaml": "openapi.yaml"}
	for _, pattern := range []string{"console/*.js", "console/pages/*.js"} {
		scripts, _ := fs.Glob(files, pattern) // This fails only for a malformed pattern.
		for _, file := range scripts {
			routes[strings.TrimPrefix(file, "console")] = file
		}
	}
	for route, file := range routes {
		router.GET(route, func(c *gin.Context) {
			c.Header("Content-Security-Policy", consolePolicy)
			http.ServeFileFS(c.Writer, c.Request, files, file)
		})
	}
}
