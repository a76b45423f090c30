package fsm

import "github.com/tidwall/btree"

// tree is an ordered set whose Copy takes constant time, because nodes are copied on write.
//
// It is an interface to keep builds quick. The compiler instantiates every method of a generic
// type again in each package that can reach it, which for the ledger's trees took 5 s a package.
type tree[T any] interface {
	Len() int
	Get(key T) (T, bool)
	GetAt(index int) (T, bool)
	Min() (T, bool)
	Items() []T

	Scan(yield func(T) bool)
	Reverse(yield func(T) bool)
	Ascend(from T, yield func(T) bool)
	Descend(from T, yield func(T) bool)

	Set(item T) (replaced T, ok bool)
	// Load is a quicker Set for an item that comes after all others.
	Load(item T) (replaced T, ok bool)
	Delete(key T) (T, bool)
	PopMin() (T, bool)
	Clear()

	Copy() tree[T]
}

type bTree[T any] struct{ *btree.BTreeG[T] }

func (t bTree[T]) Copy() tree[T] { return bTree[T]{t.BTreeG.Copy()} }

func newTree[T any](less func(a, b T) bool) tree[T] {
	return bTree[T]{btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})}
}
