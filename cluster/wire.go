package cluster

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/fxamacker/cbor/v2"
	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
)

// maxFrame bounds what a peer can make this node allocate.
const maxFrame = 256 << 20

// hello opens every connection. Raft itself checks neither whom it has reached
// nor which cluster that node is in; a wiped node on an old address would vote.
type hello struct {
	// Raft hands the connection to the Raft library. Otherwise calls follow.
	Raft    bool   `cbor:"1,keyasint,omitempty"`
	Cluster string `cbor:"2,keyasint,omitempty"`
	// To is empty to reach whichever node is at the address.
	To raft.ServerID `cbor:"3,keyasint,omitempty"`
	// From is where the caller can be reached.
	From string `cbor:"4,keyasint,omitempty"`
	// Reads is the newest format that the caller reads.
	Reads int `cbor:"5,keyasint,omitempty"`
}

// request is one call. With no field set it is a probe. A node refuses a field
// that it does not know, and the first release does so by hanging up. So a new field
// must wait for its format to be in force, or go into a hello or a response.
type request struct {
	Propose *fsm.Entry    `cbor:"1,keyasint,omitempty"`
	Read    *vote         `cbor:"2,keyasint,omitempty"`
	Pulse   bool          `cbor:"3,keyasint,omitempty"`
	Join    *joinRequest  `cbor:"4,keyasint,omitempty"`
	Remove  raft.ServerID `cbor:"5,keyasint,omitempty"`
	// Reload and Committed are sent only to a node that reads format 2.
	Reload    bool       `cbor:"6,keyasint,omitempty"`
	Committed *readPoint `cbor:"7,keyasint,omitempty"`
	// RemovedBy names the API key behind a Remove. There are no keys before format 2.
	RemovedBy string `cbor:"8,keyasint,omitempty"`
}

// needsLedger reports whether the caller must read the format in force to understand
// the answer. The first release takes a verdict that it does not know for a success.
func (r *request) needsLedger() bool { return r.Propose != nil || r.Read != nil || r.Join != nil }

// response answers a hello or a request.
type response struct {
	Error   string      `cbor:"1,keyasint,omitempty"`
	Receipt fsm.Receipt `cbor:"2,keyasint,omitzero"`
	Point   readPoint   `cbor:"3,keyasint,omitzero"`
	Term    uint64      `cbor:"4,keyasint,omitempty"`
	Profile *profile    `cbor:"5,keyasint,omitempty"`
	// Removed says that the node that asked to join, or was to be removed, is no longer a member.
	Removed bool `cbor:"6,keyasint,omitempty"`
	// Stance and Log answer a pulse, along with Term.
	Stance stance `cbor:"7,keyasint,omitempty"`
	Log    LogEnd `cbor:"8,keyasint,omitzero"`
	// Reads answers a hello with the newest format that this node reads.
	Reads int `cbor:"9,keyasint,omitempty"`
	// Reloaded answers Reload.
	Reloaded Reloaded `cbor:"10,keyasint,omitzero"`
}

var errUnreadable = errors.New("this node cannot read the request, and may need an upgrade")

var lenient, _ = cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid, MaxArrayElements: 1 << 24}.DecMode()

// A frame is a big-endian 4-byte length and that much CBOR.
func writeFrame[M hello | request | response](w io.Writer, message *M) error {
	body, err := cbor.Marshal(message)
	if err != nil {
		return err
	}
	frame := binary.BigEndian.AppendUint32(make([]byte, 0, 4+len(body)), uint32(len(body)))
	_, err = w.Write(append(frame, body...))
	return err
}

func readFrame[M hello | request | response](r io.Reader) (*M, error) {
	var length [4]byte
	if _, err := io.ReadFull(r, length[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(length[:])
	if size > maxFrame {
		return nil, fmt.Errorf("a frame of %d bytes is over the limit", size)
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(r, body); err != nil {
		return nil, err
	}
	message := new(M)
	// A newer node may say more than this one understands, but must not ask for it.
	if _, isRequest := any(message).(*request); !isRequest {
		return message, lenient.Unmarshal(body, message)
	}
	if err := fsm.Unmarshal(body, message); err != nil {
		return nil, fmt.Errorf("%w: %w", errUnreadable, err)
	}
	return message, nil
}

// answer serves one call from a peer.
func (c *Cluster) answer(req *request) (res response, err error) {
	switch {
	case req.Propose != nil:
		res.Receipt, err = c.commit(*req.Propose)
	case req.Read != nil:
		res.Point, err = c.grantRead(*req.Read)
	case req.Pulse:
		res = c.answerPulse()
	case req.Join != nil:
		res.Removed, err = c.admit(*req.Join)
	case req.Remove != "":
		res.Removed, err = c.dismiss(req.Remove, req.RemovedBy)
	case req.Committed != nil:
		c.learnCommit(*req.Committed)
	case req.Reload:
		res.Reloaded = c.answerReload()
	default:
		res.Profile = c.profile()
	}
	return res, err
}
