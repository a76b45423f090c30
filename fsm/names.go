package fsm

import "strings"

// foldedName is an entry of the index that finds a user by a name as people type
// it. The index is derived from the users: it is not stored, and no command reads it.
type foldedName struct{ folded, name string }

func newNameIndex() tree[foldedName] {
	return newTree(func(a, b foldedName) bool {
		return a.folded < b.folded || (a.folded == b.folded && a.name < b.name)
	})
}

func indexEntry(name string) foldedName { return foldedName{folded: FoldName(name), name: name} }

// FoldName returns the same text for names that differ only in case and outer spaces.
func FoldName(name string) string {
	// Going through upper case also joins the two small forms of a Greek sigma.
	return strings.ToLower(strings.ToUpper(strings.TrimSpace(name)))
}

// UsersNamed returns the user of exactly this name, or else those whose names
// differ from it only in case and outer spaces.
func (l *Ledger) UsersNamed(name string) []*User {
	folded := FoldName(name)
	l.mu.RLock()
	defer l.mu.RUnlock()
	if exact := l.st.user(name); exact != nil {
		return []*User{exact}
	}
	var users []*User
	l.st.userNames.Ascend(foldedName{folded: folded}, func(entry foldedName) bool {
		if entry.folded != folded {
			return false
		}
		users = append(users, l.st.user(entry.name))
		return true
	})
	return users
}
