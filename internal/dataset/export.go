package dataset

import (
	"context"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/checkpoint"
	"ambit/internal/download"
	"ambit/internal/fault"
	"ambit/internal/resource"
	"ambit/internal/tabular"
	"ambit/models"
)

// ExportFormats are the formats in which a dataset can be exported.
var ExportFormats = []tabular.Format{tabular.CSV, tabular.XLSX, tabular.JSON}

// Export asks for a dataset as a file.
type Export struct {
	Dataset    resource.RID
	Version    int
	Format     string
	Submission checkpoint.Submission
}

// RequestExport passes the gate and commits its records. It gives an interaction that Download takes, once.
func (s *Service) RequestExport(ctx context.Context, actor *access.Actor, export Export) (id uuid.UUID, err error) {
	format, err := download.ParseFormat(export.Format, ExportFormats)
	if err != nil {
		return id, err
	}
	err = s.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		return access.InStillTree(tx, actor, func(tx *gorm.DB, actor *access.Actor) error {
			found, err := access.RequireKind(tx, actor, export.Dataset, models.Dataset, access.Export)
			if err != nil {
				return err
			}
			version, err := findVersion(tx, found.ID, export.Version)
			if err != nil {
				return err
			}
			if format == tabular.XLSX && version.LongestCell > tabular.MaxSpreadsheetCell {
				return fault.InvalidField("format", "A cell of “%s” is longer than the %d characters that xlsx allows. Export it as CSV or JSON.", found.Name, tabular.MaxSpreadsheetCell)
			}
			act := checkpoint.Act{Type: checkpoint.ExportResource, Resources: []resource.Located{found.Located}, Export: &models.Export{Version: version.Number, Format: format}}
			interaction, err := checkpoint.Pass(tx, actor, act, export.Submission)
			if err != nil {
				return err
			}
			id = interaction.ID
			return audit.Append(tx, actor, audit.Event{Action: audit.Exported, Items: act.Items(), Interaction: &id})
		})
	})
	return id, err
}

// Download gives the file of a requested export, if the actor may still export it.
func (s *Service) Download(ctx context.Context, actor *access.Actor, interactionID uuid.UUID) (file download.File, err error) {
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		interaction, err := checkpoint.Redeem(tx, actor, interactionID, checkpoint.ExportResource)
		if err != nil {
			return err
		}
		found, err := access.Require(tx, actor, resource.ClassOf(models.Dataset).RID(*interaction.ResourceID), access.Export)
		if err != nil {
			return err
		}
		version, err := findVersion(tx, found.ID, interaction.Export.Version)
		file = download.File{Name: withoutExtension(found.Name), Format: interaction.Export.Format, Write: func(w io.Writer) error {
			return write(s.db.WithContext(ctx), w, version, interaction.Export.Format)
		}}
		return err
	})
	if err != nil {
		return download.File{}, err
	}
	return file, nil
}

func write(db *gorm.DB, w io.Writer, version models.DatasetVersion, format tabular.Format) error {
	out, err := tabular.NewWriter(w, format, version.Columns)
	if err != nil {
		return err
	}
	if err := tableOf(version).each(db, out.Write); err != nil {
		return err
	}
	return out.Close()
}

func withoutExtension(name string) string {
	extension := path.Ext(name)
	if extension != name && slices.Contains([]string{".csv", ".tsv", ".txt", ".xlsx"}, strings.ToLower(extension)) {
		return strings.TrimSuffix(name, extension)
	}
	return name
}
