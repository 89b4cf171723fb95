package ui

import (
	"slices"
	"testing"
)

func TestSplitValues(t *testing.T) {
	for line, want := range map[string][]string{
		"":                         nil,
		"west , north":             {"west", "north"},
		"west\u00a0,\u3000north, ": {"west", "north"},
		`" a " , "b, c",5" disk`:   {" a ", "b, c", `5" disk`},
		`"say ""hi""", "open`:      {`say "hi"`, `"open`},
	} {
		if got := SplitValues(line); !slices.Equal(got, want) {
			t.Errorf("%q gives %q, want %q", line, got, want)
		}
		if back := SplitValues(JoinValues(want)); !slices.Equal(back, want) {
			t.Errorf("%q comes back as %q", want, back)
		}
	}
}
