package api

import (
	"cmp"

	"github.com/google/uuid"

	"ambit/handlers/respond"
	"ambit/internal/audit"
	"ambit/internal/download"
	"ambit/models"
)

// AuditEntry is one line of the audit log.
type AuditEntry struct {
	audit.Entry
	RunLink
}

func (r *Request) auditFilter() (audit.Filter, error) {
	zone, err := respond.Zone(r.query.Get("tz"))
	if err != nil {
		return audit.Filter{}, err
	}
	return r.Audit.ParseFilter(r.Context(), r.Actor, r.query, zone)
}

func listAuditEntries(r *Request) (List[AuditEntry], error) {
	page, err := r.page()
	filter, filterErr := r.auditFilter()
	if err := cmp.Or(err, filterErr); err != nil {
		return List[AuditEntry]{}, err
	}
	entries, err := r.Audit.List(r.Context(), r.Actor, filter, page)
	if err != nil {
		return List[AuditEntry]{}, err
	}
	links, err := linksOf(r, entries.Rows, func(e models.AuditEntry) *uuid.UUID { return e.RunID })
	return listOf(entries, func(e models.AuditEntry) AuditEntry {
		return AuditEntry{audit.EntryOf(e), runLinkOf(links.Of(e.RunID))}
	}), err
}

func exportAuditEntries(r *Request) (download.File, error) {
	filter, err := r.auditFilter()
	if err != nil {
		return download.File{}, err
	}
	return r.Audit.Export(r.Context(), r.Actor, filter, r.query.Get("format"))
}
