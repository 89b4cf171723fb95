package xlsx

import (
	"context"
	"io"
	"slices"
	"strings"

	"ambit/internal/platform/tabular/grid"
)

// Workbook is an open xlsx file.
type Workbook struct {
	// Sheets are the worksheets in the order of their tabs.
	Sheets []*Sheet

	parts    archive
	strings  sharedStrings
	formats  []numberFormat // by style number
	from1904 bool
}

// Sheet is one worksheet.
type Sheet struct {
	Name   string
	Hidden bool

	book *Workbook
	part string
}

// Open reads all that a workbook's sheets share. Faults of the file are a *grid.Error.
func Open(ctx context.Context, content io.ReaderAt, size int64) (*Workbook, error) {
	parts, err := openArchive(content, size)
	if err != nil {
		return nil, err
	}
	w := &Workbook{parts: parts}
	if err := w.load(ctx); err != nil {
		_ = w.Close()
		return nil, explain(err)
	}
	return w, nil
}

// Close frees the temporary files of a workbook with much text.
func (w *Workbook) Close() error { return w.strings.close() }

func (w *Workbook) load(ctx context.Context) error {
	main, err := w.mainPart(ctx)
	if err != nil {
		return err
	}
	related, err := w.parts.relationships(ctx, main)
	if err != nil {
		return err
	}
	if err := w.loadSheets(ctx, main, related); err != nil {
		return err
	}
	if styles := firstOfKind(related, "styles"); w.parts.has(styles) {
		if w.formats, err = loadFormats(ctx, w.parts, styles); err != nil {
			return err
		}
	}
	if shared := firstOfKind(related, "sharedStrings"); w.parts.has(shared) {
		return w.strings.load(ctx, w.parts, shared)
	}
	return nil
}

func (w *Workbook) mainPart(ctx context.Context) (string, error) {
	kind := "a zip archive"
	switch {
	case w.parts.has("xl/workbook.bin"):
		kind = "a binary workbook (xlsb)"
	case w.parts.has("content.xml"):
		kind = "an OpenDocument file"
	case w.parts.has("word/document.xml") || w.parts.has("ppt/presentation.xml"):
		kind = "a Word or PowerPoint document"
	case w.parts.has("_rels/.rels"):
		related, err := w.parts.relationships(ctx, "")
		return firstOfKind(related, "officeDocument"), err
	}
	return "", grid.Errorf(0, "The file is %s, which cannot be read; upload a CSV, TSV or xlsx file.", kind)
}

func firstOfKind(related []relationship, kind string) string {
	if i := slices.IndexFunc(related, func(r relationship) bool { return r.kind == kind }); i >= 0 {
		return related[i].target
	}
	return ""
}

func (w *Workbook) loadSheets(ctx context.Context, main string, related []relationship) error {
	partOfID := map[string]string{}
	for _, r := range related {
		if r.kind == "worksheet" {
			partOfID[r.id] = r.target
		}
	}
	err := w.parts.walkListing(ctx, main, func(tag *tokenizer) error {
		switch {
		case tag.opens("workbookPr"):
			// Extensions repeat this tag in another namespace, without the attribute.
			value := tag.attribute("date1904")
			w.from1904 = w.from1904 || value == "1" || value == "true"
		case tag.opens("sheet"):
			id, state := tag.attribute("id"), tag.attribute("state")
			if part, isWorksheet := partOfID[id]; isWorksheet {
				delete(partOfID, id)
				name := string(storable(decodeUnitEscapes([]byte(tag.attribute("name")), 0)))
				w.Sheets = append(w.Sheets, &Sheet{
					Name: name, Hidden: strings.EqualFold(state, "hidden") || state == "veryHidden", book: w, part: part,
				})
			}
		}
		return nil
	})
	if err == nil && len(w.Sheets) == 0 {
		return grid.Errorf(0, "The workbook has no worksheet.")
	}
	return err
}
