package delimited

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"regexp"
	"slices"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/tabular/literal"
)

const (
	trialRows  = 200
	trialBytes = 4 << 20
)

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([^\r\n"])"?[,;\t]*(\r|\n|$)`)

// declaredSeparator reads the "sep=;" line that Excel understands. It returns 0 without one.
func (f *File) declaredSeparator(ctx context.Context) (rune, error) {
	head, err := readHead(f.text(ctx), 2*grid.MaxColumns)
	if match := separatorLine.FindSubmatch(head); match != nil && canSeparate(rune(match[1][0])) {
		return rune(match[1][0]), err
	}
	return 0, err
}

// trial is how the first rows look when split by one separator.
type trial struct {
	separator byte

	leading        int  // unsplit rows before the first split one
	gap            bool // a blank line follows some of those
	split, unsplit int  // rows from the first split one on
	longestRun     int  // of consecutive split rows
	sameWidth      int  // split rows that have the commonest width
	strayQuotes    int  // quotes left inside cells, a sign of splitting within a quoted cell

	wholeNumbers int // split rows that are one number, such as 12,5
	phrases      int // split rows that read as one phrase, such as Smith, Ann
}

func (f *File) detectSeparator(ctx context.Context, preferTabs bool) error {
	// The rarer in ordinary text comes first, and wins a tie.
	var trials []trial
	for _, separator := range []byte("\t;|,") {
		t, err := f.try(ctx, separator)
		if err != nil {
			return err
		}
		trials = append(trials, t)
	}
	best := slices.MaxFunc(trials, func(a, b trial) int {
		return cmp.Or(cmp.Compare(a.longestRun, b.longestRun), cmp.Compare(b.strayQuotes, a.strayQuotes),
			cmp.Compare(a.sameWidth, b.sameWidth))
	})
	if tabs := trials[0]; preferTabs && tabs.split > 0 && tabs.leading == 0 {
		best = tabs
	}
	if best.isTable() {
		f.Separator = rune(best.separator)
		return nil
	}
	// Name a separator that gives the same rows if the user confirms it.
	f.SingleColumn, f.Separator = true, '\t'
	for _, t := range slices.Backward(trials) {
		if t.split == 0 && t.separator != '|' {
			f.Separator = rune(t.separator)
			break
		}
	}
	return nil
}

// isTable tells a table, perhaps under a title, from a single column whose values contain the separator.
func (t trial) isTable() bool {
	switch {
	case t.split == 0:
		return false
	case t.leading == 0:
		return true
	case t.wholeNumbers == t.split:
		return false
	case t.gap:
		return t.split > t.unsplit
	}
	return t.phrases < t.split && t.longestRun >= max(t.leading, 2) && t.split > 2*t.unsplit
}

func (f *File) try(ctx context.Context, separator byte) (trial, error) {
	t := trial{separator: separator}
	s := f.scan(ctx, separator)
	var rowsOfWidth [grid.MaxColumns + 1]int
	run, size := 0, 0
	for t.leading+t.split+t.unsplit < trialRows && size < trialBytes {
		row, err := s.Next()
		if fault, isFault := errors.AsType[*grid.Error](err); isFault {
			// The fault is reported when the file is read. Cells before it still speak for this separator.
			if t.split == 0 && s.cellsBeforeFault > 0 && (t.leading == 0 || fault.TooLarge) {
				t.leading, t.split, t.longestRun = 0, 1, 1
			}
			break
		} else if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return t, err
		}
		width := len(row.Cells)
		switch {
		case width == 0:
			t.gap = t.gap || t.leading > 0 && t.split == 0
		case width > 1:
			run++
			rowsOfWidth[width]++
			t.longestRun, t.sameWidth = max(t.longestRun, run), max(t.sameWidth, rowsOfWidth[width])
			t.countSplit(row.Cells, s.record)
		case t.split == 0:
			t.leading++
		default:
			t.unsplit++
			run = 0
		}
		if width > 0 {
			size += len(s.record)
		}
	}
	return t, nil
}

func (t *trial) countSplit(cells [][]byte, record []byte) {
	t.split++
	hasNumber := false
	for _, cell := range cells {
		t.strayQuotes += bytes.Count(cell, []byte{'"'})
		hasNumber = hasNumber || literal.IsNumber(cell)
	}
	if literal.IsNumber(record) {
		t.wholeNumbers++
	}
	if !hasNumber && bytes.Count(record, []byte{t.separator, ' '}) == len(cells)-1 {
		t.phrases++
	}
}
