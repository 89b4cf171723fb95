package review

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/checkpoint"
	"ambit/internal/download"
	"ambit/internal/paging"
	"ambit/internal/resource"
	"ambit/internal/tabular"
	"ambit/models"
)

// ExportFormats are the formats in which records can be exported.
var ExportFormats = []tabular.Format{tabular.CSV, tabular.XLSX, tabular.JSONLines}

// Redacted stands in a spreadsheet or on a page for a name that the viewer may not know.
const Redacted = "Redacted"

// Export logs an export of all matching records that the viewer sees, and gives the file, redacted for them.
func (s *Service) Export(ctx context.Context, viewer *access.Actor, where Criterion, formatName string) (download.File, error) {
	format, err := download.ParseFormat(formatName, ExportFormats)
	if err != nil {
		return download.File{}, err
	}
	err = access.Transact(ctx, s.db, viewer, func(tx *gorm.DB, actor *access.Actor) error {
		viewer = actor
		return audit.Log(tx, actor, audit.RecordsExported)
	})
	if err != nil {
		return download.File{}, err
	}
	return download.File{Name: "checkpoint-records", Format: format, Write: func(w io.Writer) error {
		if format == tabular.JSONLines {
			lines := json.NewEncoder(w)
			return s.each(ctx, viewer, where, func(r models.Record) error { return lines.Encode(DocumentOf(r)) })
		}
		sheet, err := tabular.NewWriter(w, format, sheetColumns())
		if err != nil {
			return err
		}
		if err := s.each(ctx, viewer, where, func(r models.Record) error { return sheet.Write(sheetRow(r)) }); err != nil {
			return err
		}
		return sheet.Close()
	}}, nil
}

// each goes page by page, so that a slow reader holds no database connection.
func (s *Service) each(ctx context.Context, viewer *access.Actor, where Criterion, yield func(models.Record) error) error {
	search := Search{Where: where, Page: paging.Request{Size: paging.MaxSize}}
	for {
		page, err := s.Records(ctx, viewer, search)
		if err != nil {
			return err
		}
		for _, record := range page.Rows {
			if err := yield(record); err != nil {
				return err
			}
		}
		if search.Page.After = page.Next; page.Next == nil {
			return nil
		}
	}
}

var sheetCells = []struct {
	name string
	kind tabular.Type
	of   func(models.Record) string
}{
	{"rid", tabular.String, func(r models.Record) string { return resource.RecordClass.RID(r.ID).String() }},
	{"createdAt", tabular.Timestamp, func(r models.Record) string { return r.CreatedAt.UTC().Format(time.RFC3339Nano) }},
	{"type", tabular.String, func(r models.Record) string { return string(r.Type) }},
	{"username", tabular.String, func(r models.Record) string { return cmp.Or(r.Username, Redacted) }},
	{"organization", tabular.String, func(r models.Record) string { return cmp.Or(r.OrganizationName, Redacted) }},
	{"items", tabular.String, eachItem(itemWords)},
	{"justification", tabular.String, func(r models.Record) string { return checkpoint.Words(r.Justification) }},
	{"justificationType", tabular.String, func(r models.Record) string { return string(r.Justification.Type) }},
	{"title", tabular.String, func(r models.Record) string { return r.Title }},
	{"prompt", tabular.String, func(r models.Record) string { return r.Prompt }},
	{"description", tabular.String, func(r models.Record) string { return r.Description }},
	{"exportVersion", tabular.Integer, ofExport(func(e models.Export) string { return strconv.Itoa(e.Version) })},
	{"exportFormat", tabular.String, ofExport(func(e models.Export) string { return string(e.Format) })},
	{"ontologyVersion", tabular.Integer, func(r models.Record) string {
		if len(r.Items) == 0 || r.Items[0].Ontology == nil {
			return ""
		}
		return strconv.Itoa(r.Items[0].OntologyVersion)
	}},
	{"userId", tabular.String, func(r models.Record) string { return r.UserID.String() }},
	{"organizationRid", tabular.String, func(r models.Record) string { return resource.OrganizationClass.RID(r.OrganizationID).String() }},
	{"itemRids", tabular.String, eachItem(func(item models.Item) string { return resource.RIDOf(item).String() })},
	{"configRid", tabular.String, func(r models.Record) string { return resource.ConfigClass.RID(r.ConfigID).String() }},
	{"configVersion", tabular.Integer, func(r models.Record) string { return strconv.Itoa(r.ConfigVersion) }},
	{"interactionRid", tabular.String, func(r models.Record) string { return resource.InteractionClass.RID(r.InteractionID).String() }},
}

// itemWords is an item's path, with each part that is withheld marked as such.
func itemWords(item models.Item) string {
	if item.Redacted() {
		return Redacted
	}
	var path strings.Builder
	for _, segment := range append(item.Places(), &item.Named) {
		path.WriteString("/" + cmp.Or(segment.Name, Redacted))
	}
	return path.String()
}

func eachItem(words func(models.Item) string) func(models.Record) string {
	return func(r models.Record) string {
		parts := make([]string, len(r.Items))
		for i, item := range r.Items {
			parts[i] = words(item)
		}
		return strings.Join(parts, "; ")
	}
}

func ofExport(words func(models.Export) string) func(models.Record) string {
	return func(r models.Record) string {
		if r.Export == nil {
			return ""
		}
		return words(*r.Export)
	}
}

func sheetColumns() []tabular.Column {
	columns := make([]tabular.Column, len(sheetCells))
	for i, cell := range sheetCells {
		columns[i] = tabular.Column{Name: cell.name, Type: cell.kind}
	}
	return columns
}

func sheetRow(record models.Record) []string {
	row := make([]string, len(sheetCells))
	for i, cell := range sheetCells {
		row[i] = cell.of(record)
	}
	return row
}
