package fsm

// memory holds facts that matter only for a while: the outcomes of recent
// commands, and what became of recent tokens.
type memory[K ~[16]byte, V any] struct {
	// byKey gives the Until that finds a fact in the tree.
	byKey   map[K]Time
	byUntil tree[*fact[K, V]]
	// onForget, if set, is told of each fact that is dropped or replaced.
	onForget func(*fact[K, V])
}

type fact[K ~[16]byte, V any] struct {
	Key   K    `cbor:"1,keyasint"`
	Until Time `cbor:"2,keyasint"`
	Value V    `cbor:"3,keyasint"`
}

func newMemory[K ~[16]byte, V any]() memory[K, V] {
	return memory[K, V]{
		byKey: map[K]Time{},
		byUntil: newTree(func(a, b *fact[K, V]) bool {
			if a.Until != b.Until {
				return a.Until < b.Until
			}
			return compareKeys(a.Key, b.Key) < 0
		}),
	}
}

func (m *memory[K, V]) recall(key K, now Time) (value V, known bool) {
	if until, ok := m.byKey[key]; ok && now < until {
		f, _ := m.byUntil.Get(&fact[K, V]{Key: key, Until: until})
		return f.Value, true
	}
	return value, false
}

func (m *memory[K, V]) remember(key K, value V, until Time) {
	m.put(&fact[K, V]{Key: key, Until: until, Value: value})
}

func (m *memory[K, V]) put(f *fact[K, V]) {
	m.forget(f.Key)
	m.byKey[f.Key] = f.Until
	m.byUntil.Set(f)
}

func (m *memory[K, V]) forget(key K) {
	until, ok := m.byKey[key]
	if !ok {
		return
	}
	f, _ := m.byUntil.Delete(&fact[K, V]{Key: key, Until: until})
	m.unindex(f)
}

func (m *memory[K, V]) unindex(f *fact[K, V]) {
	delete(m.byKey, f.Key)
	if m.onForget != nil {
		m.onForget(f)
	}
}

// sweep drops up to limit lapsed facts and reports whether more have lapsed.
func (m *memory[K, V]) sweep(now Time, limit int) (more bool) {
	for dropped := 0; ; dropped++ {
		f, ok := m.byUntil.Min()
		if !ok || now < f.Until {
			return false
		}
		if dropped == limit {
			return true
		}
		m.byUntil.PopMin()
		m.unindex(f)
		if len(m.byKey) == 0 {
			m.byKey = map[K]Time{} // A Go map never gives back the room that a burst took.
		}
	}
}
