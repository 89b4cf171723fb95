package review

import (
	"context"
	"net/url"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/checkpoint"
	"ambit/internal/download"
	"ambit/internal/paging"
	"ambit/internal/tabular"
	"ambit/models"
)

// Exporting is a request for all records that the viewer sees and that match the filter in Query.
type Exporting struct {
	Query      url.Values
	Zone       *time.Location
	Format     string
	Submission checkpoint.Submission
}

// zoneParameter keeps the zone beside the filter, until the download.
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
		act := checkpoint.Act{Type: checkpoint.ExportRecords, Export: &models.Export{Format: format}, Request: request.Encode()}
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
	return s.AsFile(ctx, viewer, filter.Where, interaction.Export.Format), err
}

// AsFile is every page of Records as one file. It passes no gate, so a handler calls Download instead.
func (s *Service) AsFile(ctx context.Context, viewer *access.Actor, where Criterion, format tabular.Format) download.File {
	pages := func(page paging.Request) (paging.Page[models.Record], error) {
		return s.Records(ctx, viewer, Search{Where: where, Page: page})
	}
	return download.OfList("checkpoint-records", format, pages, DocumentOf, sheetCells)
}
