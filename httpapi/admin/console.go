package admin

import (
	"embed"
	"net/http"

	"github.com/gin-gonic/gin"
)

//go:embed console openapi.yaml
var files embed.FS

// serveConsole needs no token: the files hold no data, and the page asks for one.
func serveConsole(router gin.IRouter) {
	for route, file := range map[string]string{
		"/": "console/index.html", "/console.css": "console/console.css", "/console.js": "console/console.js", "/chart.js": "console/chart.js",
		"/openapi.yaml": "openapi.yaml",
	} {
		router.GET(route, func(c *gin.Context) {
			c.Header("Content-Security-Policy", "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
			http.ServeFileFS(c.Writer, c.Request, files, file)
		})
	}
}
