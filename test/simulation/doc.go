// Package simulation runs whole clusters in one process, on virtual time. The
// nodes are the real ones, with TLS and the Raft library. The network and the
// disks are simulated, and misbehave on request.
//
//	world      hosts, the processes on them, and their links
//	workload   clients on every host, and the history of what they saw
//	faults     what can be done to a world, and how it is healed
//	progress   what a world owes its clients while faults are in force
//	verdict    the history, checked against the log that was committed
//
// The random run in random_test.go overlaps faults by a seed. The scenarios
// each show one fault, and hold the cluster to a tighter time.
package simulation
