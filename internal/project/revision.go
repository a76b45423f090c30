package project

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// Revision returns a text that changes when a file that Load reads is saved. It
// looks only at names, sizes and times, so it is cheap enough to poll.
func Revision(dir string) string {
	sum := sha256.New()
	for _, name := range entryNames {
		describeTree(sum, os.DirFS(dir), name)
	}
	return string(sum.Sum(nil))
}

// describeTree leaves out what it cannot read, which is for Load to report.
func describeTree(to io.Writer, folder fs.FS, root string) {
	_ = fs.WalkDir(folder, root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return fs.SkipDir
		}
		hidden := strings.HasPrefix(entry.Name(), ".")
		if hidden && entry.IsDir() {
			return fs.SkipDir
		}
		if hidden || entry.IsDir() {
			return nil
		}
		if info, err := fs.Stat(folder, name); err == nil {
			fmt.Fprintln(to, name, info.Size(), info.ModTime().UnixNano())
		}
		return nil
	})
}
