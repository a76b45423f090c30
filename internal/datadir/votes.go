package datadir

import (
	"github.com/hashicorp/raft"
)

// The Raft library's own keys.
const (
	keyCurrentTerm   = "CurrentTerm"
	keyVoteTerm      = "LastVoteTerm"
	keyVoteCandidate = "LastVoteCand"
)

// Votes returns the store for Raft's term and vote.
func (d *Dir) Votes() raft.StableStore { return &votes{StableStore: d.db} }

// votes stores a vote's candidate before its term. The library writes them the
// other way round, so a crash in between would leave the new term beside the
// last candidate, who could then claim that vote without a look at its log.
// The old term beside the new candidate is harmless, because that term is over.
type votes struct {
	raft.StableStore
	// voteTerm waits here for its candidate.
	voteTerm uint64
}

func (v *votes) SetUint64(key []byte, value uint64) error {
	if string(key) == keyVoteTerm {
		v.voteTerm = value
		return nil
	}
	return v.StableStore.SetUint64(key, value)
}

func (v *votes) Set(key, value []byte) error {
	err := v.StableStore.Set(key, value)
	if err != nil || string(key) != keyVoteCandidate {
		return err
	}
	return v.StableStore.SetUint64([]byte(keyVoteTerm), v.voteTerm)
}
