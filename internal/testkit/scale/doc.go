// Package scale measures Ambit in two skewed worlds, of which one has ten times the records and runs of the other.
// It holds only a benchmark, behind the build tag "scale". docs/performance.md has the command.
package scale
