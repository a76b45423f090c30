package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// readPassword asks at a terminal, and otherwise takes the first line of standard input.
func readPassword(cmd *cobra.Command, encoding encodingFlag) (string, error) {
	var raw []byte
	var err error
	if file, ok := cmd.InOrStdin().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		raw, err = askTwice(file, cmd.ErrOrStderr())
	} else {
		raw, err = readPiped(cmd.InOrStdin())
	}
	if err != nil {
		return "", err
	}
	text, err := encoding.decode("standard input", raw)
	if err != nil {
		return "", err
	}
	password, _, _ := strings.Cut(text, "\n")
	// UTF-16 without a byte-order mark can pass for UTF-8 that is full of control characters.
	if strings.ContainsFunc(password, func(r rune) bool { return r != '\t' && unicode.IsControl(r) }) {
		return "", errors.New("the password has a control character: give it as UTF-8, or name its --encoding")
	}
	return password, nil
}

// readPiped stops after a line of UTF-8, since a program may keep its pipe open.
// In UTF-16 the byte of a line feed need not end a line, so that is read whole.
func readPiped(input io.Reader) ([]byte, error) {
	reader := bufio.NewReader(input)
	line, err := reader.ReadBytes('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if utf8.Valid(line) && !bytes.ContainsFunc(bytes.TrimRight(line, "\r\n"), unicode.IsControl) {
		// What has arrived with the line may still show it to be UTF-16.
		arrived, _ := reader.Peek(reader.Buffered()) // Peeking at buffered bytes cannot fail.
		if !bytes.Contains(arrived, []byte{0}) {
			return line, nil
		}
	}
	rest, err := io.ReadAll(reader)
	return append(line, rest...), err
}

func askTwice(terminal *os.File, prompts io.Writer) ([]byte, error) {
	var typed [][]byte
	for _, prompt := range []string{"Password: ", "Again: "} {
		fmt.Fprint(prompts, prompt)
		password, err := term.ReadPassword(int(terminal.Fd()))
		fmt.Fprintln(prompts)
		if err != nil {
			return nil, err
		}
		typed = append(typed, password)
	}
	if !bytes.Equal(typed[0], typed[1]) {
		return nil, errors.New("the passwords differ")
	}
	return typed[0], nil
}
