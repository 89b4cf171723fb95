package resources

import (
	"net/http"

	"github.com/google/uuid"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/dataset"
	"ambit/internal/fault"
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
	if earlier, repeated := page.Earlier(err); repeated {
		interaction, err = earlier.ID, nil
	}
	if err != nil {
		return r.Ask(err, r.URL.Path, "Export")
	}
	if r.Partial() {
		return r.Signal("ambit:download", link.Download(interaction))
	}
	return r.Redirect(link.Download(interaction))
}

// Download sends the file of an export that has passed the gate.
func Download(r *page.Request) error {
	interaction, err := uuid.Parse(r.PathValue("id"))
	if err != nil || r.Method != http.MethodGet {
		return fault.New(fault.NotFound, "DownloadNotFound", "There is no such download.")
	}
	file, err := r.Datasets.Download(r.Context(), r.Actor, interaction)
	if err == nil {
		respond.File(r.W, r.Request, r.Log, file)
	}
	return err
}
