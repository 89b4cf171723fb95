package sandbox_test

import (
	"flag"
	"testing"
)

// TestMain leaves the whole package out of go test -short, since every test here starts workers.
func TestMain(m *testing.M) {
	if flag.Parse(); !testing.Short() {
		m.Run()
	}
}
