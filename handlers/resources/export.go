package resources

import (
	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/data/dataset"
	"ambit/views/link"
)

// Export passes the gate, and sends the browser on to the download.
func Export(r *page.Request) (err error) {
	export := dataset.Export{Format: r.Field("format")}
	if export.Dataset, err = r.RID(); err != nil {
		return err
	}
	if export.Version, err = respond.Number(r.PostForm, "version"); err != nil {
		return err
	}
	if export.Submission, err = r.Submission(); err != nil {
		return err
	}
	interaction, err := r.Datasets.RequestExport(r.Context(), r.Actor, export)
	return r.Exported(interaction, err, link.Download)
}

// Download sends the file of an export that has passed the gate.
func Download(r *page.Request) error { return r.Download(r.Datasets.Download) }
