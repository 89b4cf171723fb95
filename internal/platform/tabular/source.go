package tabular

import (
	"context"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"ambit/internal/platform/tabular/delimited"
	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/tabular/xlsx"
)

// source starts a new pass over the untyped rows of a CSV file or a sheet.
type source interface {
	Rows(ctx context.Context) grid.Reader
}

func (t *Table) openDelimited(ctx context.Context, f *File, fileName string, o Options) error {
	extension := strings.ToLower(path.Ext(fileName))
	text, err := delimited.Open(ctx, io.NewSectionReader(f.content, 0, f.size), delimited.Options{
		Separator:  o.Separator,
		Encoding:   o.Encoding,
		FirstLine:  o.HeaderRow,
		Partial:    o.Partial,
		PreferTabs: extension == ".tsv" || extension == ".tab",
	})
	if err != nil {
		return err
	}
	t.source, t.Separator, t.Encoding = text, text.Separator, text.Encoding
	return nil
}

func (t *Table) openSheet(ctx context.Context, f *File, o Options) error {
	var err error
	if f.workbook == nil {
		if f.workbook, err = xlsx.Open(ctx, f.content, f.size); err != nil {
			return err
		}
	}
	sheets := f.workbook.Sheets
	for _, sheet := range sheets {
		t.Sheets = append(t.Sheets, sheet.Name)
	}
	index := slices.IndexFunc(t.Sheets, func(name string) bool { return strings.EqualFold(name, o.Sheet) })
	if o.Sheet == "" {
		if index, err = firstTableSheet(ctx, sheets); err != nil {
			return err
		}
		if len(sheets) > 1 {
			t.warnf("The workbook has %d sheets; only %s was read.", len(sheets), quoteName(t.Sheets[index]))
		}
	} else if index < 0 {
		return grid.Errorf(0, "The workbook has no sheet named %s; its first sheet is %s.", quoteName(o.Sheet), quoteName(t.Sheets[0]))
	}
	t.source, t.Sheet = sheets[index], t.Sheets[index]
	return nil
}

// firstTableSheet passes over hidden sheets, empty ones and covers, as long as there is another.
func firstTableSheet(ctx context.Context, sheets []*xlsx.Sheet) (int, error) {
	const maxCoverRows = 5
	firstCover := -1
	for i, sheet := range sheets {
		if sheet.Hidden {
			continue
		}
		shapes, err := readShapes(sheet.Rows(ctx))
		if err != nil || len(shapes) > maxCoverRows || slices.ContainsFunc(shapes, func(s rowShape) bool { return s.filled > 1 }) {
			return i, err
		}
		if firstCover < 0 && len(shapes) > 0 {
			firstCover = i
		}
	}
	return max(firstCover, 0), nil
}

// nextFilled returns the next row that is below the given line and not empty, or nil at the end.
func nextFilled(rows grid.Reader, below int) (*grid.Row, error) {
	for {
		row, err := rows.Next()
		switch {
		case err == nil && row.Line > below && row.Extent() > 0:
			return row, nil
		case errors.Is(err, io.EOF):
			return nil, nil
		case err != nil:
			return nil, err
		}
	}
}

// nextRow returns the next row of data, or nil at the end.
func (t *Table) nextRow(rows grid.Reader) (*grid.Row, error) {
	row, err := nextFilled(rows, t.HeaderRow)
	if row != nil && row.Line == t.skippedLine {
		return nil, nil
	}
	return row, err
}

func (t *Table) skipLastRow(ctx context.Context) error {
	rows := t.source.Rows(ctx)
	for {
		row, err := nextFilled(rows, t.HeaderRow)
		if row == nil {
			return err
		}
		t.skippedLine = row.Line
	}
}

// lineWord is what the user calls a numbered line of this file.
func (t *Table) lineWord() string {
	if t.Format == XLSX {
		return "row"
	}
	return "line"
}
