package dataset

import (
	"fmt"
	"io"
	"testing"

	"ambit/internal/platform/fault"
)

func TestALostDatabaseIsNotBlamedOnTheFile(t *testing.T) {
	t.Parallel()
	// What pgx gives when the server dies during COPY.
	if err := asFault(fmt.Errorf("receive message failed: %w", io.ErrUnexpectedEOF)); fault.IsRefusal(err) {
		t.Errorf("the sender is told: %v", err)
	}
}
