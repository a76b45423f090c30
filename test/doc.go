// Package test checks Seatgate's guarantees from outside: it builds the binary,
// runs real node processes on loopback, kills them, and speaks only HTTP to them.
package test
