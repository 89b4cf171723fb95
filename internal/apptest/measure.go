package apptest

import (
	"slices"
	"testing"
	"time"
)

// Medians runs some functions in turn, so that noise falls on all alike, and gives the median time of each in milliseconds.
func Medians(b *testing.B, functions ...func()) []float64 {
	samples := make([][]float64, len(functions))
	for b.Loop() {
		for i, function := range functions {
			start := time.Now()
			function()
			samples[i] = append(samples[i], time.Since(start).Seconds()*1000)
		}
	}
	b.ReportMetric(0, "ns/op")
	return Each(samples, Median)
}

// Median is the middle one of some figures.
func Median(figures []float64) float64 { return slices.Sorted(slices.Values(figures))[len(figures)/2] }

// Compare reports the Medians of two functions, and their ratio.
func Compare(b *testing.B, name string, measured func(), baseName string, base func()) {
	times := Medians(b, measured, base)
	b.ReportMetric(times[0], name+"-ms")
	b.ReportMetric(times[1], baseName+"-ms")
	b.ReportMetric(times[0]/times[1], name+"/"+baseName)
}
