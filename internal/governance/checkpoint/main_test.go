package checkpoint_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// clinic takes this package's own helpers as methods.
type clinic struct{ Clinic }

func newClinic(t *testing.T) clinic { return clinic{NewClinic(t)} }
