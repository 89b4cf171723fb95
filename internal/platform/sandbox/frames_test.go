package sandbox_test

import (
	"context"
	"testing"

	"ambit/internal/platform/sandbox"
	. "ambit/internal/testkit/apptest"
)

func TestInputTooLargeForAWorkerIsALackOfMemory(t *testing.T) {
	call, _ := callOf(t, `return "";`)
	call.Input = make([]byte, sandbox.MaxHeap+1)
	_, _, err := sandbox.Run(t.Context(), patient, call)
	Equal(t, "the cause", causeOf(err), sandbox.OutOfMemory)
}

func TestAnAnswerTooLargeForAWorkerIsALackOfMemory(t *testing.T) {
	call, _ := callOf(t, `await arguments[0]({ apiName: "Scan" }).fetchPage(); return "";`)
	call.Input = []byte(`{"signature": {"takesClient": true, "parameters": [], "result": {"kind": "string"}}}`)
	call.Answer = func(context.Context, []byte) ([]byte, error) { return make([]byte, sandbox.MaxHeap+1), nil }
	_, _, err := sandbox.Run(t.Context(), patient, call)
	Equal(t, "the cause", causeOf(err), sandbox.OutOfMemory)
}
