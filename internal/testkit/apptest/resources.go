package apptest

import (
	"bytes"
	"strings"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/internal/platform/download"
	"ambit/models"
)

// SmallCSV is what Dataset uploads.
const SmallCSV = "id,name\n1,Ada\n2,Grace\n"

// Space makes a space that Admin administers.
func (w *World) Space(name string, organizations ...models.Organization) resource.Located {
	w.tb.Helper()
	space, err := w.Projects.CreateSpace(w.Ctx, w.Admin.Actor(),
		project.NewSpace{Name: name, Organizations: OrganizationRIDs(organizations...)})
	OK(w.tb, err)
	return space
}

// Project lets owner create projects in a space, and has them make one.
// It is open to their own organization unless others are given.
func (w *World) Project(owner User, space resource.Located, name string, organizations ...models.Organization) resource.Located {
	w.tb.Helper()
	w.Appoint(owner, models.ProjectCreator, space.ID)
	created, err := w.Projects.CreateProject(w.Ctx, owner.Actor(),
		project.NewProject{Space: space.RID(), Name: name, Organizations: OrganizationRIDs(organizations...)})
	OK(w.tb, err)
	return created
}

// Grant gives a role to the user or group with that name.
func (w *World) Grant(by User, on resource.Located, role, principal string) {
	w.tb.Helper()
	OK(w.tb, w.Projects.SetGrant(w.Ctx, by.Actor(), on.RID(), role, principal, true))
}

// Revoke takes back a Grant.
func (w *World) Revoke(by User, on resource.Located, role, principal string) {
	w.tb.Helper()
	OK(w.tb, w.Projects.SetGrant(w.Ctx, by.Actor(), on.RID(), role, principal, false))
}

// Mark applies a marking.
func (w *World) Mark(by User, on resource.Located, marking models.Marking) {
	w.tb.Helper()
	OK(w.tb, w.Projects.SetMarking(w.Ctx, by.Actor(), on.RID(), marking.Name, true))
}

// Move moves a resource to a project, or a project to a space.
func (w *World) Move(by User, moving, to resource.Located) resource.Located {
	w.tb.Helper()
	moved, err := w.Projects.Move(w.Ctx, by.Actor(), moving.RID(), to.RID())
	OK(w.tb, err)
	return moved
}

// Trash puts something in the trash, or restores it.
func (w *World) Trash(by User, what resource.Located, trashed bool) {
	w.tb.Helper()
	OK(w.tb, Second(w.Projects.SetTrashed(w.Ctx, by.Actor(), what.RID(), trashed)))
}

// UploadOf describes an upload of a new dataset into a project, or of a new version into a dataset.
func UploadOf(target resource.Located, name, content string, answers ...checkpoint.Answer) dataset.Upload {
	return dataset.Upload{
		Target: target.RID(), Kind: target.Kind, Name: name, FileName: name, Body: strings.NewReader(content),
		Size:       int64(len(content)),
		Submission: checkpoint.Submission{Answers: answers},
	}
}

// Upload carries out an UploadOf.
func (w *World) Upload(by User, target resource.Located, name, content string, answers ...checkpoint.Answer) dataset.Stored {
	w.tb.Helper()
	stored, err := w.Datasets.Upload(w.Ctx, by.Actor(), UploadOf(target, name, content, answers...))
	OK(w.tb, err)
	return stored
}

// Dataset makes a dataset from SmallCSV.
func (w *World) Dataset(by User, in resource.Located, name string, answers ...checkpoint.Answer) resource.Located {
	w.tb.Helper()
	return w.Upload(by, in, name, SmallCSV, answers...).Dataset
}

// ExportOf describes an export of a dataset's latest version as CSV.
func ExportOf(of resource.Located, answers ...checkpoint.Answer) dataset.Export {
	return dataset.Export{Dataset: of.RID(), Submission: checkpoint.Submission{Answers: answers}}
}

// TryExport asks for an ExportOf, and leaves the outcome to the caller.
func (w *World) TryExport(by User, of resource.Located, answers ...checkpoint.Answer) error {
	w.tb.Helper()
	return Second(w.Datasets.RequestExport(w.Ctx, by.Actor(), ExportOf(of, answers...)))
}

// Download asks for an export, and gives its file.
func (w *World) Download(by User, export dataset.Export) []byte {
	w.tb.Helper()
	interaction, err := w.Datasets.RequestExport(w.Ctx, by.Actor(), export)
	OK(w.tb, err)
	return w.Content(w.Datasets.Download(w.Ctx, by.Actor(), interaction))
}

// Content reads the file that an operation gave.
func (w *World) Content(file download.File, err error) []byte {
	w.tb.Helper()
	OK(w.tb, err)
	var content bytes.Buffer
	OK(w.tb, file.Write(&content))
	return content.Bytes()
}
