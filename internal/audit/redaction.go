package audit

import (
	"maps"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/models"
)

// Redaction gathers the frozen names in a page of records or entries, and then
// blanks, in one query, those of things that the viewer cannot discover now.
type Redaction struct {
	principals, markings, organizations []frozenName
	resources                           []*models.Item
}

type frozenName struct {
	id   uuid.UUID
	name *string
}

// User adds a user's name.
func (r *Redaction) User(id uuid.UUID, name *string) {
	r.principals = append(r.principals, frozenName{id, name})
}

// Organization adds an organization's name.
func (r *Redaction) Organization(id uuid.UUID, name *string) {
	r.organizations = append(r.organizations, frozenName{id, name})
}

// Items adds every name in items.
func (r *Redaction) Items(items []models.Item) {
	for i := range items {
		switch item := &items[i]; item.Kind {
		case models.ItemResource:
			r.resources = append(r.resources, item)
		case models.ItemUser, models.ItemGroup:
			r.User(item.ID, &item.Name)
		case models.ItemOrganization:
			r.Organization(item.ID, &item.Name)
		case models.ItemMarking:
			r.markings = append(r.markings, frozenName{item.ID, &item.Name})
		case models.ItemRole, models.ItemOffice, models.ItemCredential, models.ItemConfig:
			// These names say nothing that the entry's reader may not know.
		default:
			item.Name = ""
		}
	}
}

type idSet map[uuid.UUID]struct{}

func (s idSet) list() models.IDs { return slices.Collect(maps.Keys(s)) }

func idsOf(names []frozenName) models.IDs {
	set := idSet{}
	for _, name := range names {
		set[name.id] = struct{}{}
	}
	return set.list()
}

// Apply blanks what the viewer cannot discover.
func (r *Redaction) Apply(db *gorm.DB, viewer *access.Actor) error {
	known, err := r.discovered(db, viewer)
	if err != nil {
		return err
	}
	for _, id := range viewer.Discovers {
		known[id] = uuid.Nil
	}
	blankUnknown := func(id uuid.UUID, name *string) {
		if _, ok := known[id]; !ok {
			*name = ""
		}
	}
	for _, frozen := range slices.Concat(r.principals, r.markings, r.organizations) {
		blankUnknown(frozen.id, frozen.name)
	}
	for _, item := range r.resources {
		blankUnknown(item.ID, &item.Name)
		// A resource that is hidden loses its whole path.
		if item.Redacted() {
			for _, place := range []*models.Named{item.Project, item.Space} {
				if place != nil {
					place.Name = ""
				}
			}
			continue
		}
		// Whoever discovers a resource sees its path, and so the name of the project that holds it now.
		if item.Project != nil && known[item.ID] != item.Project.ID {
			blankUnknown(item.Project.ID, &item.Project.Name)
		}
		if item.Space != nil {
			blankUnknown(item.Space.ID, &item.Space.Name)
		}
	}
	return nil
}

// discovered maps each gathered id that the viewer discovers to the project that holds it now, if any.
func (r *Redaction) discovered(db *gorm.DB, viewer *access.Actor) (map[uuid.UUID]uuid.UUID, error) {
	resources := idSet{}
	for _, item := range r.resources {
		for _, named := range []*models.Named{&item.Named, item.Project, item.Space} {
			if named != nil {
				resources[named.ID] = struct{}{}
			}
		}
	}
	rows, err := db.Raw(`SELECT id, project_id FROM resources n WHERE id = ANY(?) AND ?
		UNION ALL SELECT id, NULL FROM principals p WHERE id = ANY(?) AND ?
		UNION ALL SELECT id, NULL FROM markings m WHERE id = ANY(?) AND ?`,
		resources.list(), viewer.Discoverable(),
		idsOf(r.principals), viewer.DiscoversPrincipal(),
		idsOf(r.markings), viewer.DiscoversMarking()).Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close() //nolint:errcheck // rows.Err reports any failure
	known := map[uuid.UUID]uuid.UUID{}
	for rows.Next() {
		var id, project uuid.UUID
		if err := rows.Scan(&id, &project); err != nil {
			return nil, err
		}
		known[id] = project
	}
	return known, rows.Err()
}
