package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf16"
)

// printJSON escapes every character that could drive a terminal. The encoder
// alone lets through DEL, the C1 controls and the marks that reorder text.
func printJSON(out io.Writer, value any) error {
	encoded, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	var escaped strings.Builder
	for _, r := range string(encoded) {
		// A line end is the encoder's own, since it has escaped those in strings.
		if r == '\n' || strconv.IsGraphic(r) {
			escaped.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&escaped, `\u%04x`, unit)
		}
	}
	_, err = fmt.Fprintln(out, escaped.String())
	return err
}
