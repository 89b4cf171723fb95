package audit

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/platform/database"
	"ambit/models"
)

// Redaction gathers the frozen names in a page of records or entries, and then
// blanks, all together, those of things that the viewer cannot discover now.
type Redaction struct {
	principals, markings, organizations []frozenName
	resources                           []*models.Item
	credentials                         []frozenCredential
}

// frozenCredential is the name of a token or session, which could tell who its redacted user is.
type frozenCredential struct{ name, username *string }

type frozenName struct {
	id   uuid.UUID
	name *string
}

// AddAction adds the name of who did something, and every name in its items.
func (r *Redaction) AddAction(userID uuid.UUID, username *string, items []models.Item) {
	r.user(userID, username)
	r.items(items, username)
}

func (r *Redaction) user(id uuid.UUID, name *string) {
	r.principals = append(r.principals, frozenName{id, name})
}

// Organization adds an organization's name.
func (r *Redaction) Organization(id uuid.UUID, name *string) {
	r.organizations = append(r.organizations, frozenName{id, name})
}

func (r *Redaction) items(items []models.Item, username *string) {
	for i := range items {
		switch item := &items[i]; item.Kind {
		case models.ItemResource:
			r.resources = append(r.resources, item)
		case models.ItemUser, models.ItemGroup:
			if item.ID != models.EveryoneID {
				r.user(item.ID, &item.Name)
			}
		case models.ItemCredential:
			holder := username
			if at := slices.IndexFunc(items, func(other models.Item) bool { return other.Kind == models.ItemUser }); at >= 0 {
				holder = &items[at].Name
			}
			r.credentials = append(r.credentials, frozenCredential{&item.Name, username}, frozenCredential{&item.Name, holder})
		case models.ItemOrganization:
			r.Organization(item.ID, &item.Name)
		case models.ItemMarking:
			r.markings = append(r.markings, frozenName{item.ID, &item.Name})
		case models.ItemRole, models.ItemOffice, models.ItemConfig, models.ItemWebhook, models.ItemProvider:
			// These names say nothing that the entry's reader may not know.
		default:
			item.Name = ""
		}
	}
}

// Apply blanks what the viewer cannot discover.
func (r *Redaction) Apply(db *gorm.DB, viewer *access.Actor) error {
	resources := make([]frozenName, len(r.resources))
	spaces := false
	var places []frozenName
	for i, item := range r.resources {
		for _, place := range []*models.Named{item.Project, item.Ontology} {
			if place != nil {
				places = append(places, frozenName{place.ID, &place.Name})
			}
		}
		resources[i], spaces = frozenName{item.ID, &item.Name}, spaces || item.ResourceKind == models.Space
	}
	known, err := discovered(db, viewer, resources, spaces, r.principals, r.markings, places)
	if err != nil {
		return err
	}
	for _, id := range viewer.Discovers {
		known.at[id] = whereabouts{}
	}
	known.blankOthers(resources, r.principals, r.markings, r.organizations)
	for _, credential := range r.credentials {
		if *credential.username == "" {
			*credential.name = ""
		}
	}

	// Whoever discovers a resource sees its present path. Only the places that it has left, and former names, need judging.
	var left []frozenName
	for _, item := range r.resources {
		now := known.at[item.ID]
		for _, place := range item.Places() {
			switch {
			case item.Redacted():
				place.Name = ""
			case place.ID != now.parent && place.ID != now.project && place.ID != now.space,
				cmp.Or(known.renamed[place.ID], place.Name) != place.Name:
				left = append(left, frozenName{place.ID, &place.Name})
			}
		}
	}
	if known, err = discovered(db, viewer, left, true, nil, nil, nil); err != nil {
		return err
	}
	known.blankOthers(left)
	return nil
}

// whereabouts is where a resource is now.
type whereabouts struct{ parent, project, space uuid.UUID }

type discoveries struct {
	// at holds what a viewer discovers.
	at map[uuid.UUID]whereabouts
	// renamed holds the present name of each place that has had another, whether or not they discover it.
	renamed map[uuid.UUID]string
}

func (d discoveries) blankOthers(lists ...[]frozenName) {
	for _, frozen := range slices.Concat(lists...) {
		if _, known := d.at[frozen.id]; !known {
			*frozen.name = ""
		}
	}
}

// discovered asks only about the kinds of thing that there are. spaces says whether any of the resources may be a space.
func discovered(
	db *gorm.DB, viewer *access.Actor, resources []frozenName, spaces bool, principals, markings, places []frozenName,
) (discoveries, error) {
	var parts []string
	var values []any
	ask := func(names []frozenName, selection string, condition database.SQL) {
		ids, seen := make(models.IDs, 0, len(names)), make(map[uuid.UUID]bool, len(names))
		for _, name := range names {
			if !seen[name.id] {
				ids, seen[name.id] = append(ids, name.id), true
			}
		}
		if len(ids) > 0 {
			parts, values = append(parts, "SELECT id, "+selection+" WHERE id = ANY(?) AND ?"), append(values, ids, condition)
		}
	}
	discoverable := viewer.May(access.Discover)
	if spaces {
		discoverable = viewer.Discoverable()
	}
	ask(resources, "'', parent_id, project_id, space_id FROM resources n", discoverable)
	ask(principals, "'', NULL::uuid, NULL::uuid, NULL::uuid FROM principals p", viewer.DiscoversPrincipal())
	ask(markings, "'', NULL::uuid, NULL::uuid, NULL::uuid FROM markings m", viewer.DiscoversMarking())
	ask(places, "name, NULL::uuid, NULL::uuid, NULL::uuid FROM resources", gorm.Expr("renamed"))
	known := discoveries{map[uuid.UUID]whereabouts{}, map[uuid.UUID]string{}}
	if len(parts) == 0 {
		return known, nil
	}
	rows, err := db.Raw(strings.Join(parts, " UNION ALL "), values...).Rows()
	if err != nil {
		return known, err
	}
	defer rows.Close()
	for rows.Next() {
		var id uuid.UUID
		var newName string
		var now whereabouts
		if err := rows.Scan(&id, &newName, &now.parent, &now.project, &now.space); err != nil {
			return known, err
		}
		if newName != "" {
			known.renamed[id] = newName
		} else {
			known.at[id] = now
		}
	}
	return known, rows.Err()
}
