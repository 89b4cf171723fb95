package resources

import (
	"cmp"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/handlers/api/runlink"
	"ambit/handlers/respond"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/download"
	"ambit/models"
)

// AuditEntry is one line of the audit log.
type AuditEntry struct {
	audit.Entry
	runlink.RunLink
}

func readAuditFilter(r *rest.Request) (audit.Filter, error) {
	zone, err := respond.Zone(r.Query.Get("tz"))
	if err != nil {
		return audit.Filter{}, err
	}
	return r.Audit.ParseFilter(r.Context(), r.Actor, r.Query, zone)
}

func listAuditEntries(r *rest.Request) (rest.List[AuditEntry], error) {
	page, err := r.Page()
	filter, filterErr := readAuditFilter(r)
	if err := cmp.Or(err, filterErr); err != nil {
		return rest.List[AuditEntry]{}, err
	}
	entries, err := r.Audit.List(r.Context(), r.Actor, filter, page)
	if err != nil {
		return rest.List[AuditEntry]{}, err
	}
	links, err := runlink.Find(r, entries.Rows, func(e models.AuditEntry) *uuid.UUID { return e.RunID })
	return rest.ListOf(entries, func(e models.AuditEntry) AuditEntry {
		return AuditEntry{audit.EntryOf(e), runlink.Of(links.Of(e.RunID))}
	}), err
}

func exportAuditEntries(r *rest.Request) (download.File, error) {
	filter, err := readAuditFilter(r)
	if err != nil {
		return download.File{}, err
	}
	return r.Audit.Export(r.Context(), r.Actor, filter, r.Query.Get("format"))
}
