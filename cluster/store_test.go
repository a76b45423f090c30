package cluster

import (
	"errors"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func TestADiskThatFailsOrHangsStopsTheNode(t *testing.T) {
	for name, c := range map[string]struct {
		takes time.Duration
		err   error
		stops bool
	}{
		"slow": {hungDisk - time.Second, nil, false},
		"hung": {2 * hungDisk, nil, true},
		"full": {0, syscall.ENOSPC, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			failures := make(chan error, 1)
			disk := &watchedStore{fail: func(err error) { failures <- err }}
			err := disk.watch(func() error {
				time.Sleep(c.takes)
				return c.err
			})
			if stopped := len(failures) > 0; stopped != c.stops || !errors.Is(err, c.err) {
				t.Errorf("a %s disk: stopped %v, error %v", name, stopped, err)
			}
		})
	}
}
