package access_test

import (
	"testing"

	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }
