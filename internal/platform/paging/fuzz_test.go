package paging_test

import (
	"testing"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
)

func FuzzCursor(f *testing.F) {
	for _, cursor := range []paging.Cursor{{}, {Name: "理由"}, {Name: "\x00"}, {Number: -1}, {Time: paging.EndOfTime}} {
		f.Add(cursor.Token())
	}
	f.Fuzz(func(t *testing.T, token string) {
		request, err := paging.Parse(0, token)
		if err != nil && !fault.Is(err, fault.Invalid) {
			t.Fatal(err)
		}
		if after := request.After; after != nil && (after.Token() != token || !text.Storable(after.Name)) {
			t.Fatalf("%q was read as %+v", token, after)
		}
	})
}
