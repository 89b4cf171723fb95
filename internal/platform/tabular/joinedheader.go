package tabular

import (
	"context"
	"slices"
	"strings"

	"ambit/internal/platform/tabular/delimited"
	"ambit/internal/platform/tabular/xlsx"
)

// rowPair is two rows of the same width that may be one header: groups of columns above, and each column's own name below.
type rowPair struct {
	upper, lower []string
	// aboveData is set when most of the following rows hold numbers, dates or booleans.
	aboveData bool
}

// joinHeader looks for a header of two rows that starts on one of the lines.
func (t *Table) joinHeader(ctx context.Context, lines ...int) error {
	for _, line := range lines {
		pair, ok := t.readPair(ctx, line)
		if !ok {
			continue
		}
		var merged []xlsx.Merge
		if sheet, ok := t.source.(*xlsx.Sheet); ok {
			var err error
			if merged, err = sheet.MergesFrom(ctx, line); err != nil {
				return err
			}
		}
		groups := pair.mergedGroups(merged, line < t.HeaderRow)
		if len(merged) == 0 {
			groups = pair.impliedGroups()
		}
		if groups == nil {
			continue
		}
		for i, name := range pair.lower {
			t.joinedNames = append(t.joinedNames, strings.TrimSpace(groups[i]+" "+name))
		}
		if t.HeaderRow = line + 1; len(merged) == 0 {
			t.warnf("The names on %ss %d and %d were joined into one header.", t.lineWord(), line, line+1)
		}
		return nil
	}
	return nil
}

// readPair reports false unless the line and the next could be one header. It leaves faults of the file to the full pass.
func (t *Table) readPair(ctx context.Context, line int) (pair rowPair, ok bool) {
	if line < 1 {
		return pair, false
	}
	rows := t.source.Rows(ctx)
	if text, ok := t.source.(*delimited.File); ok {
		rows = text.From(line).Rows(ctx)
	}
	for i, names := range []*[]string{&pair.upper, &pair.lower} {
		row, _ := nextFilled(rows, line-1)
		if row == nil || row.Line != line+i || slices.ContainsFunc(row.Cells, looksLikeData) {
			return pair, false
		}
		*names = namesIn(row)
	}
	below, _ := readShapes(rows)
	pair.aboveData = mostly(below, func(s rowShape) bool { return s.values > 0 })
	width := max(len(pair.upper), len(pair.lower))
	pair.upper = append(pair.upper, make([]string, width-len(pair.upper))...)
	pair.lower = append(pair.lower, make([]string, width-len(pair.lower))...)

	// A title has nothing to the right of the table's first column.
	first := slices.IndexFunc(pair.lower, func(name string) bool { return name != "" })
	isTitle := namedExtent(pair.upper) <= first+1 && namedExtent(pair.upper[:max(first, 0)]) == 0
	for i := 1; i < width && !isTitle; i++ {
		if pair.upper[i-1] != "" && pair.upper[i] == "" && pair.lower[i-1] != "" && pair.lower[i] != "" {
			return pair, true
		}
	}
	return pair, false
}

// mergedGroups gives what stands above each column, or nil if the merged cells show no header of two rows.
func (p rowPair) mergedGroups(merged []xlsx.Merge, lowerIsHeader bool) []string {
	groups := slices.Clone(p.upper)
	across, down := false, false
	for _, m := range merged {
		down = down || m.Rows == 2
		for i := m.First + 1; i <= min(m.Last, len(groups)-1); i++ {
			groups[i], across = groups[m.First], true
		}
	}
	if !across || !down && !lowerIsHeader && !p.aboveData {
		return nil
	}
	return groups
}

// impliedGroups is mergedGroups for a file that has lost its merged cells, where a group reaches over the blanks to its right.
// It returns nil unless the lower row needs the upper, since it repeats or lacks a name.
func (p rowPair) impliedGroups() []string {
	groups := slices.Clone(p.upper)
	needed, seen := false, map[string]bool{}
	var group, previous []string // the lower names of this group and the one before
	for i, name := range p.lower {
		// A group that has repeated the one before it is complete.
		if len(group) > 0 && groups[i] == "" && name != "" && (len(group) == 1 || !slices.Equal(group, previous)) {
			groups[i] = groups[i-1]
		} else {
			previous, group = group, nil
		}
		if name != "" {
			group = append(group, name)
		}
		needed = needed || groups[i] != "" && (name == "" || seen[name])
		seen[name] = true
	}
	if !needed || !p.aboveData {
		return nil
	}
	return groups
}
