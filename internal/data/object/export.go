package object

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"os"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/download"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Export asks for a set as a file, in one of dataset.ExportFormats.
type Export struct {
	Ontology ontology.Ref
	Set      Set
	Order    []Order
	Format   string
	// Version is the ontology's version that passed the gate.
	Version    int
	Submission checkpoint.Submission `json:"-"`
}

// prepare compiles the set, and checks that the actor may export from every type and dataset that it passes through.
func (e Export) prepare(db *gorm.DB, actor *access.Actor) (r *Reader, c compiled, keys ordering, err error) {
	view, err := ontology.Open(db, actor, e.Ontology)
	if err != nil {
		return nil, c, nil, err
	}
	if view.Branch != nil {
		return nil, c, nil, fault.InvalidField("branch", "Objects can be exported from main, and not from a branch.")
	}
	r = NewReader(view)
	if c, err = r.compile(e.Set); err != nil {
		return nil, c, nil, err
	}
	for _, t := range c.visited {
		if err := t.Resource.Check(db, actor, access.Export); err != nil {
			return nil, c, nil, err
		}
		if err := r.requireData(t.Entity, t.Source, access.Export); err != nil {
			return nil, c, nil, err
		}
	}
	for _, join := range c.joins {
		if err := r.requireData(join.link, join.source, access.Export); err != nil {
			return nil, c, nil, err
		}
	}
	keys, err = c.ordering(e.Order)
	return r, c, keys, err
}

// RequestExport passes the gate and commits its records. It returns the id of an interaction that Download accepts once.
func (s *Service) RequestExport(ctx context.Context, actor *access.Actor, export Export) (id uuid.UUID, err error) {
	format, err := download.ParseFormat(export.Format, dataset.ExportFormats)
	if err != nil {
		return id, err
	}
	if format == tabular.XLSX {
		if err := export.refuseLongCells(s.db.WithContext(ctx), actor); err != nil {
			return id, err
		}
	}
	err = access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		r, c, _, err := export.prepare(tx, actor)
		if err != nil {
			return err
		}
		export.Ontology, export.Version = r.Ref(), r.Version
		request, err := json.Marshal(export)
		if err != nil {
			return err
		}
		act := c.act()
		act.OntologyVersion, act.Request = r.Version, string(request)
		act.Export = &models.Export{Version: c.Source.Version.Number, Format: string(format)}
		interaction, err := checkpoint.PassAndLog(tx, actor, act, export.Submission, audit.ObjectsExported)
		id = interaction.ID
		return err
	})
	return id, err
}

func (c compiled) act() checkpoint.Act {
	act := checkpoint.Act{Type: checkpoint.ExportObjects, Uses: c.followed.With(c.ID)}
	for _, t := range slices.Backward(c.visited) {
		if !slices.ContainsFunc(act.Resources, func(l resource.Located) bool { return l.ID == t.ID }) {
			act.Resources = append(act.Resources, t.Resource.Located)
		}
	}
	return act
}

func (e Export) refuseLongCells(db *gorm.DB, actor *access.Actor) error {
	_, c, _, err := e.prepare(db, actor)
	if err != nil {
		return err
	}
	var texts []string
	for i, p := range c.Fields {
		if p.Type == value.String {
			texts = append(texts, c.fieldAt(i).sql)
		}
	}
	found, err := database.Exists(db, gorm.Expr("SELECT FROM (?) o WHERE "+dataset.TooLongForXLSX(texts), c.all()))
	if found {
		return dataset.LongCellRefusal(c.DisplayName)
	}
	return err
}

// Download returns the file of a requested export, if the actor may still export it and it is still what the record says.
func (s *Service) Download(ctx context.Context, actor *access.Actor, interactionID uuid.UUID) (file download.File, err error) {
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		interaction, err := checkpoint.Redeem(tx, actor, interactionID, checkpoint.ExportObjects)
		if err != nil {
			return err
		}
		var export Export
		if err := json.Unmarshal([]byte(interaction.Request), &export); err != nil {
			return err
		}
		r, c, keys, err := export.prepare(tx, actor)
		if err != nil {
			return err
		}
		if r.Version != export.Version || c.Source.Version.Number != interaction.Export.Version {
			return fault.New(fault.Conflict, "ExportOutdated",
				"The ontology or its data changed before the download began. Export the objects again.")
		}
		format := tabular.Format(interaction.Export.Format)
		file = download.File{Name: c.Object.PluralName, Format: format, Write: func(w io.Writer) error {
			return s.write(ctx, w, c, keys, format)
		}}
		return nil
	})
	return file, err
}

// write reads the set in one query, so that the export is consistent.
// It goes through a temporary file, so that a slow download holds no database connection.
func (s *Service) write(ctx context.Context, w io.Writer, c compiled, keys ordering, format tabular.Format) error {
	spool, err := os.CreateTemp("", "ambit-export-")
	if err != nil {
		return err
	}
	defer spool.Close()
	if err := os.Remove(spool.Name()); err != nil {
		return err
	}
	if err := s.exports.Acquire(ctx, 1); err != nil {
		return err
	}
	err = s.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if err := database.LiftTimeLimit(tx); err != nil {
			return err
		}
		return c.writeAll(tx, spool, keys, format)
	})
	s.exports.Release(1)
	if err != nil {
		return err
	}
	if _, err := spool.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err = io.Copy(w, spool)
	return err
}

func (c compiled) writeAll(db *gorm.DB, w io.Writer, keys ordering, format tabular.Format) error {
	columns := make([]value.Column, len(c.Fields))
	for i, p := range c.Fields {
		columns[i] = value.Column{Name: p.APIName, Type: p.Type}
	}
	buffered := bufio.NewWriter(w)
	out, err := tabular.NewWriter(buffered, format, columns)
	if err != nil {
		return err
	}
	if err := c.scan(db, c.all(), keys.sql(), func(o Object) (bool, error) { return true, out.Write(o.Values) }); err != nil {
		return err
	}
	if err := out.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}
