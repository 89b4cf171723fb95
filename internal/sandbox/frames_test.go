package sandbox_test

import (
	"testing"

	. "ambit/internal/apptest"
	"ambit/internal/sandbox"
)

func TestInputTooLargeForAWorkerIsALackOfMemory(t *testing.T) {
	call, _ := callOf(t, `return "";`)
	call.Input = make([]byte, sandbox.MaxHeap+1)
	_, _, err := sandbox.Run(t.Context(), patient, call)
	Equal(t, "the cause", causeOf(err), sandbox.OutOfMemory)
}
