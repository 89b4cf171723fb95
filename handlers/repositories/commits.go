package repositories

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"time"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/compute/repository"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
	"ambit/views/link"
	view "ambit/views/repositories"
	tabs "ambit/views/resources"
)

// ShowCommits lists a repository's commits.
func ShowCommits(r *page.Request) error {
	s, err := resources.Subject(r, models.Repository)
	wanted, pageErr := r.Page()
	if err := cmp.Or(err, pageErr); err != nil {
		return err
	}
	history, err := r.Repositories.History(r.Context(), r.Actor, s.RID(), wanted)
	if err != nil {
		return resources.RefuseInTab(r, s, tabs.CommitsTab, err)
	}
	return r.Render(view.Commits(s, history))
}

func commitNumber(r *page.Request) (int, error) {
	return respond.Number(url.Values{"commit": {r.PathValue("commit")}}, "commit")
}

// ShowCommit shows what one commit changed.
func ShowCommit(r *page.Request) error {
	s, err := resources.Subject(r, models.Repository)
	number, numberErr := commitNumber(r)
	if err := cmp.Or(err, numberErr); err != nil {
		return err
	}
	difference, err := r.Repositories.Difference(r.Context(), r.Actor, s.RID(), number)
	if err != nil {
		return resources.RefuseInTab(r, s, tabs.CommitsTab, err)
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, s.RID(), number, nil)
	if err != nil {
		return err
	}
	if err := w.CheckTypes(); err != nil {
		return err
	}
	newest, err := r.Repositories.History(r.Context(), r.Actor, s.RID(), paging.Request{Size: 1})
	if err != nil {
		return err
	}
	return r.Render(view.Commit(s, difference, w.Problems(), newest.Rows[0].Number))
}

// Restore makes a new commit with an earlier one's files.
func Restore(r *page.Request) error {
	rid, err := r.RID()
	number, numberErr := commitNumber(r)
	basedOn, baseErr := respond.Number(r.PostForm, "basedOn")
	if err := cmp.Or(err, numberErr, baseErr); err != nil {
		return err
	}
	saved, err := r.Repositories.Restore(r.Context(), r.Actor, rid, number, basedOn)
	if err != nil {
		return err
	}
	return r.Done(link.Resource(rid), "Commit "+strconv.Itoa(saved.Number)+" has the files of commit "+strconv.Itoa(number)+".")
}

// ShowBindings shows the declarations of all that the code can import.
func ShowBindings(r *page.Request) error {
	s, err := resources.Subject(r, models.Repository)
	if err != nil {
		return err
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, s.RID(), repository.Newest, nil)
	if err != nil {
		return resources.RefuseInTab(r, s, tabs.BindingsTab, err)
	}
	closed := ""
	if w.Closed != nil {
		closed = fault.Text(w.Closed)
	}
	return r.Render(view.Bindings(s, w.Bindings(), closed))
}

// DownloadBindings sends them as a zip file.
func DownloadBindings(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, rid, repository.Newest, nil)
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	files, archive := w.Bindings(), zip.NewWriter(&packed)
	for _, path := range slices.SortedFunc(maps.Keys(files), text.Compare) {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: path, Method: zip.Deflate, Modified: time.Now()})
		if err != nil {
			return err
		}
		if _, err := io.WriteString(entry, files[path]); err != nil {
			return err
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	r.Attach("bindings.zip", "application/zip", packed.Bytes())
	return nil
}
