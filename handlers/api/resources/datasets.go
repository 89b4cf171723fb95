package resources

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/data/dataset"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/download"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Version is one upload to the dataset that RID names.
type Version struct {
	RID       resource.RID   `json:"rid"`
	Version   int            `json:"version"`
	RowCount  int64          `json:"rowCount"`
	Columns   []value.Column `json:"columns"`
	Warnings  []string       `json:"warnings"`
	FileName  string         `json:"fileName"`
	ByteSize  int64          `json:"byteSize"`
	CreatedBy uuid.UUID      `json:"createdBy"`
	CreatedAt time.Time      `json:"createdAt"`
}

func versionOf(v models.DatasetVersion) Version {
	return Version{
		resource.ClassOf(models.Dataset).RID(v.DatasetID), v.Number, v.RowCount, v.Columns, v.Warnings, v.FileName, v.ByteSize,
		v.AuthorID, v.CreatedAt.UTC(),
	}
}

func createDataset(r *rest.Request) (Version, error) { return upload(r, models.Project) }

func replaceContent(r *rest.Request) (Version, error) { return upload(r, models.Dataset) }

func upload(r *rest.Request, into models.Kind) (_ Version, err error) {
	if strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "multipart/") {
		return Version{}, fault.New(fault.Invalid, "InvalidBody", "Send the file's own bytes as the body, not a multipart form.")
	}
	name := r.Query.Get("name")
	upload := dataset.Upload{Kind: into, Name: name, FileName: name, Body: r.Body, Size: r.ContentLength}
	if upload.Target, err = r.RID(); err != nil {
		return Version{}, err
	}
	if upload.Options, err = respond.ReadingOptions(r.Query); err != nil {
		return Version{}, err
	}
	if upload.Submission, err = r.Submission(); err != nil {
		return Version{}, err
	}
	stored, err := r.Datasets.Upload(r.Context(), r.Actor, upload)
	return versionOf(stored.Version), err
}

func listVersions(r *rest.Request) (rest.List[Version], error) {
	rid, page, err := r.RIDAndPage()
	if err != nil {
		return rest.List[Version]{}, err
	}
	versions, err := r.Datasets.Versions(r.Context(), r.Actor, rid, page)
	return rest.ListOf(versions, func(v dataset.Version) Version { return versionOf(v.DatasetVersion) }), err
}

// Rows is a page of a dataset.
type Rows struct {
	Version       int             `json:"version" doc:"Send it with the next page's token, to stay on this version."`
	Columns       []value.Column  `json:"columns"`
	Data          json.RawMessage `json:"data" doc:"An array with one object for each row."`
	NextPageToken string          `json:"nextPageToken,omitempty"`
}

func listRows(r *rest.Request) (Rows, error) {
	rid, page, err := r.RIDAndPage()
	if err != nil {
		return Rows{}, err
	}
	version, err := respond.Number(r.Query, "version")
	if err != nil {
		return Rows{}, err
	}
	rows, err := r.Datasets.Rows(r.Context(), r.Actor, rid, version, page)
	if err != nil {
		return Rows{}, err
	}
	return rowsOf(rows)
}

func rowsOf(rows dataset.Rows) (Rows, error) {
	var data strings.Builder
	objects, err := tabular.NewWriter(&data, tabular.JSON, rows.Version.Columns)
	if err != nil {
		return Rows{}, err
	}
	for _, row := range rows.Rows {
		if err := objects.Write(row.Cells); err != nil {
			return Rows{}, err
		}
	}
	err = objects.Close()
	return Rows{rows.Version.Number, rows.Version.Columns, json.RawMessage(data.String()), rows.NextToken()}, err
}

func exportDataset(r *rest.Request) (none download.File, err error) {
	export := dataset.Export{Format: r.Query.Get("format")}
	if export.Dataset, err = r.RID(); err != nil {
		return none, err
	}
	if export.Version, err = respond.Number(r.Query, "version"); err != nil {
		return none, err
	}
	if export.Submission, err = r.Submission(); err != nil {
		return none, err
	}
	interaction, err := r.Datasets.RequestExport(r.Context(), r.Actor, export)
	if err != nil {
		return none, err
	}
	return r.Datasets.Download(r.Context(), r.Actor, interaction)
}
