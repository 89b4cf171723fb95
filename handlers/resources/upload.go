package resources

import (
	"errors"
	"net/http"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/data/dataset"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/tabular"
	"ambit/models"
	"ambit/views/link"
	view "ambit/views/resources"
	"ambit/views/ui"
)

// The server keeps nothing between an upload's three steps. The browser sends
// the start of the file for a preview, then the form alone to meet any
// checkpoint, and then the form, the answers and the whole file together.

func destination(r *page.Request) (upload dataset.Upload, err error) {
	upload = dataset.Upload{Kind: models.Project, Body: http.NoBody}
	if upload.Target, err = r.RID(); upload.Target.Class == resource.ClassOf(models.Dataset) {
		upload.Kind = models.Dataset
	}
	return upload, err
}

func readUpload(r *page.Request, withFile bool) (dataset.Upload, error) {
	upload, err := destination(r)
	if err != nil {
		return upload, err
	}
	if withFile {
		if upload.Body, err = r.File(); err != nil {
			return upload, err
		}
	}
	if upload.Name, upload.FileName = r.Field("name"), r.Field("fileName"); upload.FileName == "" {
		return upload, fault.InvalidField(page.FileField, "Choose a file.")
	}
	size, err := respond.Number(r.PostForm, "size")
	if err != nil {
		return upload, err
	}
	upload.Size = int64(size)
	upload.Options, err = respond.ReadingOptions(r.PostForm)
	return upload, err
}

// ShowUpload shows the form that uploads a new dataset or version.
func ShowUpload(r *page.Request) error {
	s, err := Subject(r)
	if err != nil {
		return err
	}
	upload, err := destination(r)
	if err != nil {
		return err
	}
	if err := r.Datasets.CheckTarget(r.Context(), r.Actor, upload); err != nil {
		return RefuseInTab(r, s, view.MainTab, err)
	}
	return r.Render(view.Upload(s))
}

// PreviewUpload shows how a file would be read.
func PreviewUpload(r *page.Request) error {
	upload, err := readUpload(r, true)
	if err != nil {
		return err
	}
	upload.Options.Partial = r.Field("partial") != ""
	table, err := r.Datasets.Preview(r.Context(), r.Actor, upload)
	if wrong, ok := errors.AsType[*tabular.Error](err); ok {
		return r.Render(view.EncodingChoices(wrong))
	}
	if err != nil {
		return err
	}
	var present []dataset.Version
	if upload.Kind == models.Dataset {
		versions, err := r.Datasets.Versions(r.Context(), r.Actor, upload.Target, paging.Request{Size: 1})
		if present = versions.Rows; err != nil && !fault.Is(err, fault.Denied) {
			return err
		}
	}
	return r.Render(view.Preview(table, upload.Options, present))
}

// CheckUpload asks for any justification before the file is sent.
func CheckUpload(r *page.Request) error {
	upload, err := readUpload(r, false)
	if err != nil {
		return err
	}
	if upload.Submission, err = r.Submission(); err != nil {
		return err
	}
	if err := r.Datasets.CheckUpload(r.Context(), r.Actor, upload); err != nil {
		return uploadStopped(r, upload, err)
	}
	return r.Signal("ambit:upload", link.Resource(upload.Target, "upload"))
}

// Upload stores the file.
func Upload(r *page.Request) error {
	upload, err := readUpload(r, true)
	if err != nil {
		return err
	}
	if upload.Submission, err = r.Submission(); err != nil {
		return err
	}
	stored, err := r.Datasets.Upload(r.Context(), r.Actor, upload)
	if err != nil {
		return uploadStopped(r, upload, err)
	}
	return r.Done(link.Resource(stored.Dataset.RID())+"?"+view.NotesParameter,
		"Uploaded "+ui.Count(stored.Version.RowCount, "row")+".")
}

func uploadStopped(r *page.Request, upload dataset.Upload, err error) error {
	if earlier, repeated := page.Earlier(err); repeated && earlier.ResourceID != nil {
		return r.Done(link.Resource(resource.ClassOf(models.Dataset).RID(*earlier.ResourceID)), "The file is uploaded.")
	}
	return r.Ask(err, link.Resource(upload.Target, "upload", "check"), "Upload")
}
