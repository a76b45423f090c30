package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/seatgate/seatgate/internal/textfile"
)

// encodingFlag is --encoding, for input that does not tell how it was saved.
type encodingFlag struct{ name string }

func (e *encodingFlag) add(flags *pflag.FlagSet) {
	flags.StringVar(&e.name, "encoding", "", "the input's `code page`, such as windows-1252 or shift-jis, if it is not Unicode")
}

func (e *encodingFlag) decode(file string, raw []byte) (string, error) {
	if e.name == "" {
		text, err := textfile.Decode(file, raw)
		if err != nil {
			return "", fmt.Errorf("%w, or name its code page, as in --encoding windows-1252 or --encoding shift-jis", err)
		}
		return text, nil
	}
	text, err := textfile.DecodeAs(file, raw, e.name)
	if err != nil {
		return "", fmt.Errorf("--encoding: %w", err)
	}
	return text, nil
}
