package cluster

import (
	"bytes"
	"testing"

	"github.com/seatgate/seatgate/fsm"
)

func FuzzFrame(f *testing.F) {
	for _, req := range []request{
		{}, {Pulse: true}, {Read: &vote{From: "a/1", Term: 2}}, {Join: &joinRequest{ID: "a/1", Address: "a:1"}},
		{Propose: &fsm.Entry{Commands: []fsm.Command{{ID: fsm.CommandID{1}, Login: &fsm.Login{Owner: "demo"}}}}},
	} {
		f.Add(encoded(&req))
	}
	f.Add([]byte{0xff, 0xff, 0xff, 0xff})
	f.Fuzz(func(t *testing.T, data []byte) {
		req, err := readFrame[request](bytes.NewReader(data))
		if err != nil {
			return
		}
		once := encoded(req)
		again, err := readFrame[request](bytes.NewReader(once))
		if err != nil || !bytes.Equal(encoded(again), once) {
			t.Fatalf("a frame changed on its way round: %v", err)
		}
	})
}

func encoded(req *request) []byte {
	var frame bytes.Buffer
	return must(&frame, writeFrame(&frame, req)).Bytes()
}
