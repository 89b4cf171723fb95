package review

import (
	"cmp"
	"context"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/download"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/tabular"
	"ambit/models"
)

// Exporting is a request to export all records that the viewer sees and that match the filter in Query.
type Exporting struct {
	Query      url.Values
	Zone       *time.Location
	Format     string
	Submission checkpoint.Submission
}

// zoneParameter stores the time zone with the filter until the download starts.
const zoneParameter = "tz"

// RequestExport passes the gate, and gives the interaction with which Download gets the file.
func (s *Service) RequestExport(ctx context.Context, viewer *access.Actor, wanted Exporting) (id uuid.UUID, err error) {
	format, err := download.ParseFormat(wanted.Format, download.ListFormats)
	if err != nil {
		return id, err
	}
	filter, err := s.ParseFilter(ctx, viewer, wanted.Query, wanted.Zone)
	if err != nil {
		return id, err
	}
	request := filter.Values()
	request.Set(zoneParameter, wanted.Zone.String())
	err = access.Transact(ctx, s.db, viewer, func(tx *gorm.DB, actor *access.Actor) error {
		act := checkpoint.Act{Type: checkpoint.ExportRecords, Export: &models.Export{Format: string(format)}, Request: request.Encode()}
		interaction, err := checkpoint.PassAndLog(tx, actor, act, wanted.Submission, audit.RecordsExported)
		id = interaction.ID
		return err
	})
	return id, err
}

// Download gives the file of a requested export, redacted for the viewer.
func (s *Service) Download(ctx context.Context, viewer *access.Actor, interactionID uuid.UUID) (none download.File, err error) {
	interaction, err := checkpoint.Redeem(s.db.WithContext(ctx), viewer, interactionID, checkpoint.ExportRecords)
	if err != nil {
		return none, err
	}
	request, err := url.ParseQuery(interaction.Request)
	if err != nil {
		return none, err
	}
	zone, err := time.LoadLocation(request.Get(zoneParameter))
	if err != nil {
		return none, err
	}
	filter, err := s.ParseFilter(ctx, viewer, request, zone)
	return s.AsFile(ctx, viewer, filter.Where, tabular.Format(interaction.Export.Format)), err
}

// AsFile is every page of Records as one file. It passes no gate, so a handler calls Download instead.
func (s *Service) AsFile(ctx context.Context, viewer *access.Actor, where Criterion, format tabular.Format) download.File {
	pages := func(request paging.Request) (page paging.Page[exported], err error) {
		records, err := s.Records(ctx, viewer, Search{Where: where, Page: request})
		if err != nil {
			return page, err
		}
		page.Next = records.Next
		page.Rows, err = withLastDecisions(s.db.WithContext(ctx), viewer, records.Rows)
		return page, err
	}
	return download.OfList("checkpoint-records", format, pages, exported.line, sheetCells)
}

// exported is a record with the newest decision on it, if the viewer may read that.
type exported struct {
	models.Record
	last *Decision
}

func withLastDecisions(db *gorm.DB, viewer *access.Actor, records []models.Record) ([]exported, error) {
	rows, decided := make([]exported, len(records)), map[uuid.UUID]*exported{}
	for i, record := range records {
		// A record's creator is given no status.
		if rows[i].Record = record; record.Status == models.Accepted || record.Status == models.Flagged {
			decided[record.ID] = &rows[i]
		}
	}
	if len(decided) == 0 {
		return rows, nil
	}
	decisions, err := decisionsOn(db, viewer, slices.Collect(maps.Keys(decided))...)
	for _, decision := range slices.Backward(decisions) {
		row := decided[decision.RecordID]
		row.last, row.Status = &decision, decision.Status
	}
	return rows, err
}

type line struct {
	Document
	Reviewer   string    `json:"reviewer,omitempty"`
	ReviewedAt time.Time `json:"reviewedAt,omitzero"`
	ReviewNote string    `json:"reviewNote,omitempty"`
}

func (e exported) line() line {
	if e.last == nil {
		return line{Document: DocumentOf(e.Record)}
	}
	return line{DocumentOf(e.Record), cmp.Or(e.last.Reviewer.Name, audit.Redacted), e.last.CreatedAt.UTC(), e.last.Note}
}
