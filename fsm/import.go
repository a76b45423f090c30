package fsm

import (
	"fmt"
	"io"

	"github.com/fxamacker/cbor/v2"
)

// Import applies all of an uploaded list of PutUser, or none.
type Import struct {
	Upload CommandID `cbor:"1,keyasint"`
}

// WriteImport writes the file that an Import reads, in the oldest format that can hold it.
func WriteImport(w io.Writer, users []PutUser) error {
	format := Format
	for _, u := range users {
		format = max(format, u.format())
	}
	file, err := cbor.Marshal(users)
	if err != nil {
		return err
	}
	if format > Format {
		file = append(header(format), file...)
	}
	_, err = w.Write(file)
	return err
}

func readImport(file *uploadedFile) (users []PutUser, err error) {
	if file.format > Format {
		if _, err := io.CopyN(io.Discard, file.content, int64(HeaderSize)); err != nil {
			return nil, err
		}
	}
	err = decoder.NewDecoder(file.content).Decode(&users)
	return users, err
}

func (c *Import) apply(st *state) outcome {
	file := st.takeUpload(c.Upload)
	if file == nil {
		return outcome{Code: Conflict}
	}
	if file.format > st.format {
		return outcome{Code: Invalid}
	}
	users, err := readImport(file)
	if err != nil {
		return outcome{Code: Invalid}
	}
	for _, u := range users {
		if u.check(st) != OK {
			return outcome{Code: Invalid}
		}
	}
	st.noteChange("", fmt.Sprintf("imported %d users", len(users)))
	for _, u := range users {
		u.put(st)
	}
	return outcome{}
}
