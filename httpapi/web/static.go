package web

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
)

// serveStatic needs no session, and so no quorum.
func (s *Site) serveStatic(c *gin.Context, root *os.Root, name string) error {
	if c.Request.Method != http.MethodGet && c.Request.Method != http.MethodHead {
		return s.receiver.Receive(c).WrongMethod("GET, HEAD", "A file is fetched with GET")
	}
	s.receiver.IgnoreBody(c)
	if c.IsAborted() {
		return nil
	}
	file, err := root.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	tag, err := s.tags.of(file)
	if err != nil {
		return err
	}
	c.Header("ETag", tag)
	c.Header("Cache-Control", "no-cache")
	c.Header("X-Content-Type-Options", "nosniff")
	http.ServeContent(c.Writer, c.Request, name, time.Time{}, file)
	return nil
}

// etags come from the contents, since the time of a file differs from node to node.
type etags struct{ byFile sync.Map }

type etag struct {
	size     int64
	modified time.Time
	value    string
}

func (e *etags) of(file *os.File) (string, error) {
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	if known, ok := e.byFile.Load(file.Name()); ok && known.(etag).size == info.Size() && known.(etag).modified.Equal(info.ModTime()) {
		return known.(etag).value, nil
	}
	sum := sha256.New()
	if _, err := io.Copy(sum, io.NewSectionReader(file, 0, info.Size())); err != nil {
		return "", err
	}
	tag := etag{info.Size(), info.ModTime(), fmt.Sprintf(`"%.16x"`, sum.Sum(nil))}
	e.byFile.Store(file.Name(), tag)
	return tag.value, nil
}
