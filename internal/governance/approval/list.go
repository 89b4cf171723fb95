package approval

import (
	"cmp"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/database"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Details is a request, as far as the viewer may know it.
type Details struct {
	models.Request
	// A name is empty if the viewer cannot discover it.
	Asker, Target, Place models.Named
	Role                 string
	// Decides is set if the viewer can approve it now. ShowsRows is set if they may know its size.
	Decides, ShowsRows bool
	// Approvers names those who were told, as far as the viewer discovers them and what is asked for.
	Approvers []string
	// Steps start with the one that gives the reason.
	Steps []thread.Entry
}

// RID is the request's.
func (d Details) RID() resource.RID { return resource.RequestClass.RID(d.ID) }

// Open reports whether it still waits, for a decision or to be used.
func (d Details) Open() bool { return d.Status == models.Pending || d.Status == models.Approved }

// Reason is the asker's.
func (d Details) Reason() string {
	if len(d.Steps) == 0 {
		return ""
	}
	return d.Steps[0].Text
}

// Title says what is asked for.
func (d Details) Title() string {
	quoted := func(name string) string { return "“" + cmp.Or(name, audit.Redacted) + "”" }
	target, lasting, size := quoted(d.Target.Name), "", ""
	if d.Days > 0 {
		lasting = ", for " + text.Count(d.Days, "day")
	} else {
		lasting = ", with no end"
	}
	if d.ShowsRows {
		size = " (" + text.Count(d.Rows, text.If(d.Type == models.ActionRequest, "edit", "row")) + ")"
	}
	switch d.Type {
	case models.RoleRequest:
		return d.Role + " on " + target + lasting
	case models.GroupRequest:
		return "Membership of " + target + lasting
	case models.MarkingRequest:
		return "The marking " + target + lasting
	case models.ImportRequest:
		return "Import " + target + " into " + quoted(d.Place.Name)
	case models.MoveRequest:
		return "Move " + target + " to " + quoted(d.Place.Name)
	case models.ErasureRequest:
		return "Erase an object of " + target
	case models.TextErasureRequest:
		return "Erase a text about a record of " + target + ", in " + text.Count(d.Rows, "place")
	case models.ExportRequest:
		return "Export " + target + size
	default:
		return "Apply " + target + size
	}
}

// Query narrows a list of requests.
type Query struct {
	// Waiting keeps those that the viewer can approve now, and Own their own.
	Waiting, Own bool
	Page         paging.Request
}

// List gives the requests that the viewer sees, newest first.
func List(db *gorm.DB, viewer *access.Actor, q Query) (paging.Page[Details], error) {
	before := q.Page.NewestFirst()
	conditions := []database.SQL{gorm.Expr("(created_at, id) < (?, ?)", before.Time, before.ID)}
	if q.Waiting {
		conditions = append(conditions, waitsFor(db, viewer))
	}
	if q.Own {
		conditions = append(conditions, gorm.Expr("user_id = ?", viewer.UserID))
	}
	found, err := find(db, viewer, database.And(conditions...), q.Page.Limit())
	return paging.Cut(q.Page, found, func(d Details) paging.Cursor { return paging.Cursor{Time: d.CreatedAt, ID: d.ID} }), err
}

func waitsFor(db *gorm.DB, viewer *access.Actor) database.SQL {
	return gorm.Expr("(q.status = 'PENDING' AND ? AND ?)", open(db), decides(viewer))
}

// Get gives one. A hidden one answers like a missing one.
func Get(db *gorm.DB, viewer *access.Actor, id uuid.UUID) (Details, error) {
	found, err := find(db, viewer, gorm.Expr("id = ?", id), 1)
	if err != nil {
		return Details{}, err
	}
	if len(found) == 0 {
		return Details{}, notFound(id)
	}
	return found[0], nil
}

// Steps lists the steps of requests that the viewer sees. among is a condition on the alias s.
func Steps(db *gorm.DB, viewer *access.Actor, among database.SQL) ([]thread.Entry, error) {
	return thread.Where(db, viewer,
		gorm.Expr("? AND EXISTS (SELECT FROM requests q WHERE q.id = s.subject_id AND ?)", among, Visible(viewer)))
}

func find(db *gorm.DB, viewer *access.Actor, condition database.SQL, limit int) ([]Details, error) {
	var rows []struct {
		models.Request
		Role, Asker       string
		Decides, Entitled bool
	}
	// A Platform administrator manages the members of every organization, and so knows who asks.
	err := db.Raw(`SELECT q.*, coalesce((SELECT name FROM roles WHERE id = role_id), '') AS role, ? AS decides, ? AS entitled,
			(SELECT name FROM principals WHERE id = q.user_id) AS asker
		FROM (SELECT * FROM requests q WHERE ? AND ? ORDER BY created_at DESC, id DESC LIMIT ?) q ORDER BY created_at DESC, id DESC`,
		waitsFor(db, viewer), entitled(viewer), condition, Visible(viewer), limit).Scan(&rows).Error
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	var ids, named models.IDs
	for _, q := range rows {
		ids, named = append(ids, q.ID), append(append(named, q.UserID, q.TargetID, q.PlaceID), q.ToldIDs...)
	}
	names, err := access.NamesOf(db, viewer, named)
	if err != nil {
		return nil, err
	}
	steps, err := thread.Of(db, viewer, ids...)
	found := make([]Details, len(rows))
	for i, q := range rows {
		d := Details{
			Request: q.Request, Role: q.Role, Decides: q.Decides, Asker: names.Of(q.UserID), Target: names.Of(q.TargetID),
			Place: names.Of(q.PlaceID),
			Steps: slices.DeleteFunc(slices.Clone(steps), func(s thread.Entry) bool { return s.SubjectID != q.ID }),
		}
		if d.Status = statusOf(db, q.Request); q.Decides && viewer.PlatformAdmin && q.Type.GivesAccess() {
			d.Asker.Name = q.Asker
		}
		d.ShowsRows = q.ConfigID != uuid.Nil && (q.Entitled || q.DecidedBy == viewer.UserID || !d.Target.Redacted())
		for _, id := range q.ToldIDs {
			if names[id] != "" && !d.Target.Redacted() {
				d.Approvers = append(d.Approvers, names[id])
			}
		}
		if q.UserID != viewer.UserID || d.Status != models.Approved {
			d.Replay = ""
		}
		found[i] = d
	}
	return found, err
}
