package admin

import (
	"net/http/pprof"

	"github.com/gin-gonic/gin"
)

// profile serves Go's profiles, for go tool pprof.
func profile(c *gin.Context) {
	if name := c.Param("name"); name == "cpu" {
		pprof.Profile(c.Writer, c.Request)
	} else {
		pprof.Handler(name).ServeHTTP(c.Writer, c.Request)
	}
}
