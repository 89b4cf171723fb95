package admin

import (
	"cmp"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/governance/resource"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Entry is a user, group, marking, organization or space in one of the Control Panel's lists.
type Entry struct {
	ID               uuid.UUID            `json:"id"`
	Name             string               `json:"name"`
	DisplayName      string               `json:"displayName,omitempty"`
	Type             models.PrincipalKind `json:"type,omitempty" doc:"user, service or group."`
	OrganizationRID  resource.RID         `json:"organizationRid,omitzero"`
	OrganizationName string               `json:"organizationName,omitempty"`
	Disabled         bool                 `json:"disabled,omitempty"`
	ExpiresAt        *time.Time           `json:"expiresAt,omitempty" doc:"When a group's membership ends."`
	BySignOn         bool                 `json:"bySignOn,omitempty" doc:"Whether a claim of single sign-on gives the membership."`
	SeesNothing      bool                 `json:"seesNothing,omitempty" doc:"Whether an officer does not discover the organization, and so sees none of its records."`
}

func entryOf(e directory.Listed) Entry {
	entry := Entry{
		ID: e.ID, Name: e.Name, DisplayName: e.DisplayName, Type: e.Kind, OrganizationName: e.OrganizationName, Disabled: e.Disabled,
	}
	if e.OrganizationName != "" {
		entry.OrganizationRID = resource.OrganizationClass.RID(e.OrganizationID)
	}
	return entry
}

// nameOrID lets a RID stand wherever a path takes a name or an id.
func nameOrID(given string) string {
	if rid, err := resource.ParseRID("", given); err == nil && rid.ID != uuid.Nil {
		return rid.ID.String()
	}
	return given
}

func findEntry(r *rest.Request, c directory.Category) (directory.Listed, error) {
	if c == directory.Installation {
		return directory.Listed{}, nil
	}
	return r.Directory.Entry(r.Context(), r.Actor, c, nameOrID(r.PathValue("entry")))
}

func directoryFor(r *rest.Request) (*directory.Service, error) {
	force, err := r.Flag("force")
	return r.Directory.Forced(force), err
}

func listEntries(c directory.Category) func(*rest.Request) (rest.List[Entry], error) {
	return func(r *rest.Request) (rest.List[Entry], error) {
		page, err := r.Page()
		if err != nil {
			return rest.List[Entry]{}, err
		}
		found, err := r.Directory.Entries(r.Context(), r.Actor, c, r.Query.Get("query"), page)
		return rest.ListOf(found, entryOf), err
	}
}

// NewEntry describes a group or marking to be made.
type NewEntry struct {
	Name            string `json:"name"`
	OrganizationRID string `json:"organizationRid,omitempty" doc:"The default is the caller's own."`
}

func createEntry(c directory.Category) func(*rest.Request, NewEntry) (Entry, error) {
	return func(r *rest.Request, body NewEntry) (Entry, error) {
		organization, err := organizationOrOwn(r, body.OrganizationRID)
		if err != nil {
			return Entry{}, err
		}
		id, err := r.Directory.CreateEntry(r.Context(), r.Actor, c, body.Name, organization)
		if err != nil {
			return Entry{}, err
		}
		made, err := r.Directory.Entry(r.Context(), r.Actor, c, id.String())
		return entryOf(made), err
	}
}

func listRoster(c directory.Category, relation directory.Relation) func(*rest.Request) (rest.List[Entry], error) {
	return func(r *rest.Request) (rest.List[Entry], error) {
		entry, err := findEntry(r, c)
		page, pageErr := r.Page()
		if err := cmp.Or(err, pageErr); err != nil {
			return rest.List[Entry]{}, err
		}
		found, err := r.Directory.Roster(r.Context(), r.Actor, directory.Roster{Category: c, ID: entry.ID, Relation: relation},
			r.Query.Get("query"), page)
		return rest.ListOf(found.Page, func(line directory.Rostered) Entry {
			entry := entryOf(line.Listed)
			if entry.BySignOn, entry.SeesNothing = line.BySignOn, line.SeesNothing; line.ExpiresAt != nil {
				entry.ExpiresAt = new(line.ExpiresAt.UTC())
			}
			return entry
		}), err
	}
}

func setRostered(c directory.Category, relation directory.Relation) func(*rest.Request) error {
	return func(r *rest.Request) error {
		entry, err := findEntry(r, c)
		if c == directory.Installation {
			err = r.Directory.RequireAdministrator(r.Context(), r.Actor)
		}
		member, memberErr := findMember(r, relation)
		people, forceErr := directoryFor(r)
		expiresAt, expiryErr := readExpiry(r)
		submission, submissionErr := r.Submission()
		if err := cmp.Or(err, memberErr, forceErr, expiryErr, submissionErr); err != nil {
			return err
		}
		return people.SetRostered(r.Context(), r.Actor, directory.Roster{Category: c, ID: entry.ID, Relation: relation},
			member.ID, r.Adds(), expiresAt, submission.Answers...)
	}
}

func findMember(r *rest.Request, relation directory.Relation) (directory.Listed, error) {
	if relation == directory.Discovers {
		return r.Directory.Entry(r.Context(), r.Actor, directory.Organizations, nameOrID(r.PathValue("member")))
	}
	return r.Directory.Candidate(r.Context(), r.Actor, r.PathValue("member"))
}

func readExpiry(r *rest.Request) (*time.Time, error) {
	if !r.Query.Has("expiresAt") {
		return nil, nil
	}
	at, err := time.Parse(time.RFC3339, r.Query.Get("expiresAt"))
	if err != nil {
		return nil, fault.InvalidField("expiresAt", "expiresAt must be a time such as 2026-03-31T09:30:00Z.")
	}
	return &at, nil
}
