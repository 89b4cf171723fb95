package api

import (
	"time"

	"github.com/google/uuid"

	"ambit/internal/resource"
	"ambit/models"
)

// AuditEntry is one line of the audit log. A name that the caller may not know is left out.
type AuditEntry struct {
	ID             uuid.UUID     `json:"id"`
	CreatedAt      time.Time     `json:"createdAt"`
	Action         models.Action `json:"action"`
	UserID         *uuid.UUID    `json:"userId,omitempty" doc:"Absent for a refused sign-in under a name that nobody has."`
	Username       string        `json:"username,omitempty"`
	Route          models.Route  `json:"route" doc:"browser, token, operator or automation."`
	Address        string        `json:"address,omitempty"`
	Items          []AuditItem   `json:"items"`
	InteractionRID resource.RID  `json:"interactionRid,omitzero"`
	RunLink
}

// AuditItem is something that an entry is about, as it was then.
type AuditItem struct {
	Type models.ItemKind `json:"type"`
	ID   uuid.UUID       `json:"id,omitzero"`
	RID  resource.RID    `json:"rid,omitzero"`
	Name string          `json:"name,omitempty"`
	Path string          `json:"path,omitempty"`
}

func listAuditEntries(r *Request) (List[AuditEntry], error) {
	page, err := r.page()
	if err != nil {
		return List[AuditEntry]{}, err
	}
	entries, err := r.Audit.List(r.Context(), r.Actor, page)
	if err != nil {
		return List[AuditEntry]{}, err
	}
	links, err := linksOf(r, entries.Rows, func(e models.AuditEntry) *uuid.UUID { return e.RunID })
	return listOf(entries, func(e models.AuditEntry) AuditEntry {
		entry := AuditEntry{e.ID, e.CreatedAt.UTC(), e.Action, e.ActorID, e.ActorName, e.Route, e.Address, mapped(e.Items, auditItemOf), resource.RID{}, runLinkOf(links.Of(e.RunID))}
		if e.InteractionID != nil {
			entry.InteractionRID = resource.InteractionClass.RID(*e.InteractionID)
		}
		return entry
	}), err
}

func auditItemOf(item models.Item) AuditItem {
	out := AuditItem{Type: item.Kind, ID: item.ID, Name: item.Name}
	switch item.Kind {
	case models.ItemResource:
		out.RID, out.Path = resource.RIDOf(item), resource.PathOf(item)
	case models.ItemWebhook:
		out.RID = resource.WebhookClass.RID(item.ID)
	}
	return out
}
