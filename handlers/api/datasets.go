package api

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/respond"
	"ambit/internal/dataset"
	"ambit/internal/download"
	"ambit/internal/fault"
	"ambit/internal/resource"
	"ambit/internal/tabular"
	"ambit/models"
)

// Version is one upload to the dataset that RID names.
type Version struct {
	RID       resource.RID     `json:"rid"`
	Version   int              `json:"version"`
	RowCount  int64            `json:"rowCount"`
	Columns   []tabular.Column `json:"columns"`
	Warnings  []string         `json:"warnings"`
	FileName  string           `json:"fileName"`
	ByteSize  int64            `json:"byteSize"`
	CreatedBy uuid.UUID        `json:"createdBy"`
	CreatedAt time.Time        `json:"createdAt"`
}

func versionOf(v models.DatasetVersion) Version {
	return Version{resource.ClassOf(models.Dataset).RID(v.DatasetID), v.Number, v.RowCount, v.Columns, v.Warnings, v.FileName, v.ByteSize, v.AuthorID, v.CreatedAt.UTC()}
}

func createDataset(r *Request) (Version, error) { return r.upload(models.Project) }

func replaceContent(r *Request) (Version, error) { return r.upload(models.Dataset) }

func (r *Request) upload(into models.Kind) (_ Version, err error) {
	if strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "multipart/") {
		return Version{}, fault.New(fault.Invalid, "InvalidBody", "Send the file's own bytes as the body, not a multipart form.")
	}
	name := r.query.Get("name")
	upload := dataset.Upload{Kind: into, Name: name, FileName: name, Body: r.Body, Size: r.ContentLength}
	if upload.Target, err = r.rid(); err != nil {
		return Version{}, err
	}
	if upload.Options, err = respond.ReadingOptions(r.query); err != nil {
		return Version{}, err
	}
	if upload.Submission, err = r.submission(); err != nil {
		return Version{}, err
	}
	stored, err := r.Datasets.Upload(r.Context(), r.Actor, upload)
	return versionOf(stored.Version), err
}

func listVersions(r *Request) (List[Version], error) {
	rid, page, err := r.ridAndPage()
	if err != nil {
		return List[Version]{}, err
	}
	versions, err := r.Datasets.Versions(r.Context(), r.Actor, rid, page)
	return listOf(versions, func(v dataset.Version) Version { return versionOf(v.DatasetVersion) }), err
}

// Rows is a page of a dataset.
type Rows struct {
	Version       int              `json:"version" doc:"Send it with the next page's token, to stay on this version."`
	Columns       []tabular.Column `json:"columns"`
	Data          json.RawMessage  `json:"data" doc:"An array with one object for each row."`
	NextPageToken string           `json:"nextPageToken,omitempty"`
}

func listRows(r *Request) (Rows, error) {
	rid, page, err := r.ridAndPage()
	if err != nil {
		return Rows{}, err
	}
	version, err := respond.Number(r.query, "version")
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

func exportDataset(r *Request) (none download.File, err error) {
	export := dataset.Export{Format: r.query.Get("format")}
	if export.Dataset, err = r.rid(); err != nil {
		return none, err
	}
	if export.Version, err = respond.Number(r.query, "version"); err != nil {
		return none, err
	}
	if export.Submission, err = r.submission(); err != nil {
		return none, err
	}
	interaction, err := r.Datasets.RequestExport(r.Context(), r.Actor, export)
	if err != nil {
		return none, err
	}
	return r.Datasets.Download(r.Context(), r.Actor, interaction)
}
