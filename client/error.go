package client

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
)

// ErrNoAnswer is wrapped by the error of a call whose node could not be reached, or fell silent.
var ErrNoAnswer = errors.New("no node answers")

// Error is an answer other than 200, and the body of every failure under /v1.
// Calls return it as a value, so look for it with errors.AsType[client.Error].
type Error struct {
	Message string `json:"error"`
	// Reason is a word for programs, such as "limit" or "expired". Only the lease routes give one.
	Reason string `json:"reason,omitempty"`
	// Item is the position, counted from 1, of the list entry that was refused. It is 0 otherwise.
	Item int `json:"item,omitempty"`
	// Status is the HTTP status code.
	Status int `json:"-"`
}

func (e Error) Error() string { return e.Message }

const maxErrorBytes = 64 << 10

// readError also describes an answer that is not Seatgate's JSON, such as a proxy's error page.
func readError(res *http.Response, url string) Error {
	body, _ := io.ReadAll(io.LimitReader(res.Body, maxErrorBytes)) // The status is worth reporting even if the body breaks off.
	failure := Error{Status: res.StatusCode}
	err := json.Unmarshal(body, &failure)
	if err != nil || failure.Message == "" {
		failure.Message = fmt.Sprintf("%s answered %s: %.200q", url, res.Status, bytes.TrimSpace(body))
	}
	return failure
}
