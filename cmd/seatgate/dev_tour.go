package main

import (
	_ "embed"
	"os"
	"regexp"
	"strings"
	"text/template"
)

//go:embed dev_tour.txt
var tourSource string

var tourText = template.Must(template.New("tour").Funcs(template.FuncMap{"quote": shellQuote}).Parse(tourSource))

// tour has the values for the lines that seatgate dev prints for pasting.
type tour struct {
	// Program is this binary's path, since make run does not install it.
	Program string
	// First and Second are two nodes' HTTP addresses.
	First, Second string
	Admin, Token  string
	Dir, Project  string
	Licenses      int
	// Demo is nil for a project of the user's.
	Demo *demo
}

func (d *devCluster) newTour() (tour, error) {
	program, err := os.Executable()
	if err != nil {
		return tour{}, err
	}
	return tour{
		Program: program, First: d.address(0, httpPort), Second: d.address(1, httpPort),
		Admin: d.address(0, adminPort), Token: d.token, Dir: d.dir, Project: d.project, Licenses: d.licenses,
	}, nil
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

func shellQuote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
