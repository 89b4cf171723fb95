package tabular

import (
	"fmt"
	"strings"
	"unicode"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/value"
)

// trimName also removes the invisible marks that copying and joining files leave behind.
func trimName(name string) string {
	return strings.TrimFunc(name, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' })
}

// namedExtent is the position of the last name in header, counted from 1.
func namedExtent(header []string) int {
	n := len(header)
	for n > 0 && header[n-1] == "" {
		n--
	}
	return n
}

// nameColumns gives blanks and repeats a name that no other column has.
func (t *Table) nameColumns(header []string) {
	taken := make(map[string]bool, len(header))
	for _, name := range header {
		taken[name] = true
	}
	seen := make(map[string]bool, len(header))
	t.Columns = make([]value.Column, len(header))
	for i, written := range header {
		name := written
		switch {
		case written == "":
			name = claimName(fmt.Sprintf("Column %d", i+1), taken)
			if t.HeaderRow != NoHeader {
				t.warnf("Column %d has no name and was named %s.", i+1, quoteName(name))
			}
		case seen[written]:
			name = claimName(written, taken)
			t.warnf("Column %d repeats the name %s and was named %s.", i+1, quoteName(written), quoteName(name))
		}
		seen[written] = true
		t.Columns[i].Name = name
	}
}

func claimName(base string, taken map[string]bool) string {
	name := base
	for n := 2; taken[name]; n++ {
		name = fmt.Sprintf("%s (%d)", base, n)
	}
	taken[name] = true
	return name
}

func quoteName(name string) string { return grid.Quote([]byte(name)) }
