// Package contention holds the tests and benchmarks which show that no one's work holds up another's. It has no code of its own.
package contention
