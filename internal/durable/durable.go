// Package durable makes files and folders survive a power loss. Syncing a file
// saves its content only: its name is saved by syncing the folder that holds it.
package durable

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Sync saves a file's content, or the names in a folder.
func Sync(path string) error {
	mode := os.O_RDONLY
	if runtime.GOOS == "windows" {
		info, err := os.Stat(path)
		if err != nil || info.IsDir() {
			return err // Windows cannot sync a folder, and journals its names itself.
		}
		mode = os.O_RDWR
	}
	file, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	return file.Sync()
}

// SyncTree saves everything in a folder, and the folder's own name.
func SyncTree(dir string) error {
	err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return Sync(path)
	})
	if err != nil {
		return err
	}
	return Sync(filepath.Dir(dir))
}

// MkdirAll is os.MkdirAll, and saves the name of each folder that it creates.
func MkdirAll(dir string, mode fs.FileMode) error {
	dir = filepath.Clean(dir)
	parent := filepath.Dir(dir)
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return os.MkdirAll(dir, mode) // This creates nothing, but refuses a file.
	}
	if err := MkdirAll(parent, mode); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, mode); err != nil {
		return err
	}
	return Sync(parent)
}

// Replace gives a file new content in one step: it writes a draft, saves it and
// renames it to path. The draft is closed afterwards, and is removed on failure.
func Replace(path string, draft *os.File, write func(io.Writer) error) error {
	defer os.Remove(draft.Name())
	defer draft.Close()
	if err := write(draft); err != nil {
		return err
	}
	if err := draft.Sync(); err != nil {
		return err
	}
	if err := draft.Close(); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	return Sync(filepath.Dir(path))
}
