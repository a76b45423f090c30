//go:build !unix

package cluster

// handBack has nothing to do where new files inherit their folder's permissions.
func handBack(string) error { return nil }
