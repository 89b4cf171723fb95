package ontology_test

import (
	"testing"

	"ambit/internal/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }
