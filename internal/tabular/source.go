package tabular

import (
	"context"
	"errors"
	"io"
	"path"
	"strings"

	"ambit/internal/tabular/delimited"
	"ambit/internal/tabular/grid"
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
	t.source, t.Separator, t.Encoding, t.Warnings = text, text.Separator, text.Encoding, text.Warnings
	return nil
}

func (t *Table) openSheet(context.Context, *File, Options) error {
	return grid.Errorf(0, "Workbooks cannot be read; save the sheet as CSV.")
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

// lineWord is what the user calls a numbered line of this file.
func (t *Table) lineWord() string {
	if t.Format == XLSX {
		return "row"
	}
	return "line"
}
