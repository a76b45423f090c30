package datastore

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestEveryPartOfAKeyListReadsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, keysPerBlock - 1, keysPerBlock, keysPerBlock + 1, 500} {
		keys := make([]StoredKey, count)
		for i := range keys {
			keys[i] = StoredKey(fmt.Sprint(textKey, strings.Repeat("\xff", 100*random.IntN(3)), random.IntN(2000)))
		}
		list := PackKeys(keys)
		want(t, "the length", list.Len(), int64(count))
		for skip := range count + 2 {
			top := random.IntN(200)
			part, err := list.Slice(int64(skip), int64(top))
			rig.Check(t, err)
			want(t, fmt.Sprintf("%d after %d of %d", top, skip, count), slices.Equal(part, keys[min(skip, count):min(skip+top, count)]), true)
		}
		for cut := wordSize; cut < len(list); cut += 1 + len(list)/50 {
			_, err := list[:cut].Slice(0, unbounded)
			want(t, "a list that is cut short", err, errDamagedList)
		}
	}
}

func TestTheLayoutOfAKeyListIsFixed(t *testing.T) {
	want(t, "the bytes", string(PackKeys([]StoredKey{"i10", "i11"})), "\x00\x00\x00\x02\x00\x00\x00\x08\x00\x03i10\x02\x011")
}
