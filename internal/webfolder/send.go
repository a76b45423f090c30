package webfolder

import (
	"crypto/sha256"
	"fmt"
	"io"
	"mime"
	"net/http"
	"os"
	"path"
	"sync"
	"sync/atomic"
	"time"
)

// Send writes the file as it is. With a status of 200 it honours ranges and conditions.
// After an error nothing has been written.
func (f *File) Send(w http.ResponseWriter, r *http.Request, status int) error {
	file, err := os.OpenInRoot(f.folder.dir, f.name)
	if err != nil {
		return err
	}
	defer file.Close()
	if status != http.StatusOK {
		f.sendWhole(w, file, status)
		return nil
	}
	tag, err := f.folder.tags.of(file)
	if err != nil {
		return err
	}
	w.Header().Set("ETag", tag)
	http.ServeContent(w, r, f.name, time.Time{}, file)
	return nil
}

func (f *File) sendWhole(w http.ResponseWriter, content io.Reader, status int) {
	byName := mime.TypeByExtension(path.Ext(f.name))
	if byName != "" && w.Header().Get("Content-Type") == "" {
		w.Header().Set("Content-Type", byName)
	}
	w.WriteHeader(status)
	_, _ = io.Copy(w, content) // The status has gone out, so there is nobody left to tell.
}

// etags come from the contents, since the time of a file differs from node to node.
type etags struct {
	byFile sync.Map
	added  atomic.Int64
}

// maxETags bounds the cache, since on a disk that ignores case a visitor can spell one file in many ways.
const maxETags = 20_000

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
	stored, _ := e.byFile.Load(file.Name())
	known, ok := stored.(etag)
	if ok && known.size == info.Size() && known.modified.Equal(info.ModTime()) {
		return known.value, nil
	}
	sum := sha256.New()
	if _, err := io.Copy(sum, io.NewSectionReader(file, 0, info.Size())); err != nil {
		return "", err
	}
	tag := etag{info.Size(), info.ModTime(), fmt.Sprintf(`"%.16x"`, sum.Sum(nil))}
	if e.added.Add(1)%maxETags == 0 {
		e.byFile.Clear()
	}
	e.byFile.Store(file.Name(), tag)
	return tag.value, nil
}
