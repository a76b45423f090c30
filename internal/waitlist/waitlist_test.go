package waitlist

import "testing"

func TestAFullListDropsTheOldestOrTheLargest(t *testing.T) {
	list := &List{MaxEntries: 3, MaxBytes: 100}
	dropped := ""
	join := func(name string) *Entry {
		entry := list.NewEntry(func() { dropped += name })
		entry.Join()
		return entry
	}
	a, b, c := join("a"), join("b"), join("c")
	a.Join()
	d := join("d")
	if dropped != "b" {
		t.Fatalf("dropped %q, want the entry that has waited longest", dropped)
	}
	b.Hold(1000)
	c.Hold(90)
	c.Leave()
	d.Hold(70)
	a.Hold(40)
	if dropped != "bd" {
		t.Fatalf("dropped %q, want the largest entry on the list too, and no other", dropped)
	}
}

func TestOnlySmallEntriesGoOnWhileTheDroppedHaveNotLeft(t *testing.T) {
	list := &List{MaxEntries: 10, MaxBytes: 4 * smallEntry}
	join := func() *Entry {
		entry := list.NewEntry(func() {})
		entry.Join()
		return entry
	}
	huge := join()
	if huge.Hold(5*smallEntry) || join().Hold(2*smallEntry) || !join().Hold(smallEntry) {
		t.Fatal("only the small entry may go on")
	}
	huge.Leave()
	if !join().Hold(2 * smallEntry) {
		t.Fatal("the room was not given back")
	}
}
