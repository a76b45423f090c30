// Package client calls Seatgate from Go, and defines the JSON that its API exchanges.
// It imports only the standard library.
//
// [Leaser] takes leases for a program: it waits in line, renews, and rides out a failover.
//
// [Admin] calls the admin port of a node. Any node of a cluster gives the current answer.
//
// A call that the node refuses returns an [Error]. One that the node does not answer
// returns an error that wraps [ErrNoAnswer]. No call of Admin is retried, because a change
// that got no answer, or status 503, may still take effect.
package client
