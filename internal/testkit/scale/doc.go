// Package scale measures Ambit on two generated installations with skewed data, one with ten times the records and runs of the
// other. It holds only a benchmark, behind the build tag "scale". docs/performance.md has the command.
package scale
