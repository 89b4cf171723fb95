// Package contention holds the tests and benchmarks which show that one user's slow work does not block another's. It has no
// code of its own.
package contention
