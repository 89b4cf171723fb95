package review

import (
	"cmp"
	"context"
	"net/url"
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
		page.Rows, err = withDecisions(s.db.WithContext(ctx), viewer, records.Rows)
		return page, err
	}
	return download.OfList("checkpoint-records", format, pages, exported.line, sheetCells)
}

// exported is a record with the decisions on it, if the viewer may read those.
type exported struct {
	models.Record
	decisions Decisions
}

func withDecisions(db *gorm.DB, viewer *access.Actor, records []models.Record) ([]exported, error) {
	var ids models.IDs
	for _, record := range records {
		// A record's creator is given no status.
		if record.Status != "" {
			ids = append(ids, record.ID)
		}
	}
	decisions, err := decisionsOn(db, viewer, ids...)
	rows := make([]exported, len(records))
	for i, record := range records {
		if rows[i] = (exported{record, decisions[record.ID]}); record.Status != "" {
			rows[i].Status = rows[i].decisions.Status()
		}
	}
	return rows, err
}

// DecisionDocument is a decision as the API and exports give it.
type DecisionDocument struct {
	Status     models.ReviewStatus `json:"status" enum:"ACCEPTED FLAGGED UNREVIEWED" doc:"The record's from then on."`
	Withdrawal bool                `json:"withdrawal,omitempty" doc:"It takes back its reviewer's decision."`
	Note       string              `json:"note,omitempty"`
	UserID     uuid.UUID           `json:"userId"`
	Username   string              `json:"username,omitempty" doc:"Absent if the caller cannot discover them."`
	CreatedAt  time.Time           `json:"createdAt"`
}

// Documents converts the decisions.
func (all Decisions) Documents() []DecisionDocument {
	documents := make([]DecisionDocument, len(all))
	for i, d := range all {
		documents[i] = DecisionDocument{d.Status, d.Withdraws != 0, d.Note, d.Reviewer.ID, d.Reviewer.Name, d.CreatedAt.UTC()}
	}
	return documents
}

type line struct {
	Document
	// These three are of the decision in force.
	Reviewer   string             `json:"reviewer,omitempty"`
	ReviewedAt time.Time          `json:"reviewedAt,omitzero"`
	ReviewNote string             `json:"reviewNote,omitempty"`
	Decisions  []DecisionDocument `json:"decisions,omitempty"`
}

func (e exported) line() line {
	l := line{Document: DocumentOf(e.Record), Decisions: e.decisions.Documents()}
	if all := e.decisions.InForce(); len(all) > 0 {
		l.Reviewer, l.ReviewedAt, l.ReviewNote = cmp.Or(all[0].Reviewer.Name, audit.Redacted), all[0].CreatedAt.UTC(), all[0].Note
	}
	return l
}
