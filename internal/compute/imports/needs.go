package imports

import (
	"cmp"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/ontology"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/code"
	"ambit/internal/platform/database"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Reach gives the named object types among some entities,
// with every link type there that is reachable from them, and its far end.
func Reach(entities ontology.Schema, typeNames []string) models.Dependencies {
	d := models.Dependencies{Types: map[string]uuid.UUID{}}
	reached := slices.DeleteFunc(entities.OfKind(models.ObjectType), func(e ontology.Entity) bool {
		return !slices.Contains(typeNames, e.APIName)
	})
	for i := 0; i < len(reached); i++ {
		from := reached[i]
		d.Types[from.APIName] = from.ID
		for _, side := range entities.Sides(from.ID) {
			d.Links = append(d.Links, models.LinkDependency{ID: side.Link.ID, FromID: from.ID, Name: side.Name(), Forward: side.Forward})
			if _, seen := reached.Get(models.ObjectType, side.To.ID); !seen {
				reached = append(reached, side.To)
			}
		}
	}
	return d
}

// Candidates lists the entities that a mention in some code can mean, among those that the code reaches.
func Candidates(reach models.Dependencies, mention code.Mention) (ids models.IDs) {
	if id, ok := reach.Types[mention.Name]; ok && !mention.Link {
		return models.IDs{id}
	}
	for _, link := range reach.Links {
		if mention.Link && link.Name == mention.Name {
			ids = ids.With(link.ID)
		}
	}
	return ids
}

// ReachOf is Reach for all of a repository's code.
func ReachOf(entities ontology.Schema, analysis code.Analysis) models.Dependencies {
	var names []string
	for _, mention := range analysis.Mentions {
		if !mention.Link {
			names = append(names, mention.Name)
		}
	}
	return Reach(entities, names)
}

// needsOf lists the imported entities that code mentions.
func (s Scope) needsOf(analysis code.Analysis) (ids models.IDs) {
	reach := ReachOf(s.Entities(), analysis)
	for _, mention := range analysis.Mentions {
		ids = ids.With(Candidates(reach, mention)...)
	}
	return ids
}

// link puts what the newest commit of each of a project's repositories needs into the graph of dependencies.
func (s Scope) link(tx *gorm.DB) error {
	var heads []models.Commit
	err := tx.Raw(`SELECT c.* FROM resources n, LATERAL (SELECT * FROM commits WHERE repository_id = n.id
		ORDER BY number DESC LIMIT 1) c
		WHERE n.project_id = ? AND n.kind = ?`, s.ProjectID, models.Repository).Scan(&heads).Error
	for _, head := range heads {
		if err == nil {
			err = resource.SetDependencies(tx, head.RepositoryID, s.needsOf(head.Analysis))
		}
	}
	return err
}

// Relink brings the graph up to date with a project's code.
func Relink(tx *gorm.DB, projectID uuid.UUID) error {
	s, err := lock(tx, projectID)
	if err != nil {
		return err
	}
	return s.link(tx)
}

// needing lists what lives in a project, outside the trash, and directly needs one of ids.
func needing(db *gorm.DB, projectID uuid.UUID, ids models.IDs) (found models.IDs, err error) {
	err = database.ScanRow(db.Raw(`SELECT ARRAY(SELECT id FROM resources WHERE project_id = ? AND kind = ? AND trashed_at IS NULL
		AND id IN (SELECT resource_id FROM dependencies WHERE needs_id = ANY(?))
			ORDER BY name_key)`, projectID, models.Repository, ids), &found)
	return found, err
}

// pinning lists a project's automations, outside the trash, whose generated scope has one of some imports.
func pinning(db *gorm.DB, projectID uuid.UUID, imports []models.Import) (found models.IDs, err error) {
	var pinned value.List
	for _, i := range imports {
		pinned = append(pinned, string(i.Kind)+i.ResourceID.String())
	}
	err = database.ScanRow(db.Raw(`SELECT ARRAY(SELECT id FROM resources n JOIN automations a USING (id) WHERE n.project_id = ?
		AND n.trashed_at IS NULL AND a.mode = ?
		AND EXISTS (SELECT FROM jsonb_array_elements(a.pins) pin WHERE (pin ->> 'kind') || (pin ->> 'id') = ANY(?::text[]))
			ORDER BY name_key)`,
		projectID, models.ProjectScope, pinned), &found)
	return found, err
}

// usable reports whether an entity is imported, and whether its data is in scope too.
func (s Scope) usable(e ontology.Entity) (imported, backed bool) {
	e, exists := s.Schema.Get(e.Kind, e.ID)
	if !exists || !s.Has(e.RID()) || len(s.missingEnds(e)) > 0 {
		return false, false
	}
	_, lacking := s.Backing(e)
	return true, !lacking
}

// renames reports whether code would have to call an entity, as another branch has it, something else.
func (s Scope) renames(was ontology.Entity) bool {
	now, _ := s.Schema.Get(was.Kind, was.ID)
	if was.Link != nil {
		return now.Link.Forward != was.Link.Forward || now.Link.Backward != was.Link.Backward
	}
	return now.APIName != was.APIName
}

// Moved keeps the graph right after a resource has moved to another project,
// and gives the repositories and automations that this leaves short of something.
func Moved(tx *gorm.DB, moved resource.Located, from uuid.UUID) (models.IDs, error) {
	left, err := Load(tx, from)
	if err != nil {
		return nil, err
	}
	var automations models.IDs
	if moved.Kind == models.Automation {
		err = database.ScanRow(
			tx.Raw("SELECT ARRAY(SELECT id FROM automations WHERE id = ? AND mode = ? AND project_id <> ?)", moved.ID,
				models.ProjectScope, moved.ProjectID), &automations)
	} else if !left.Has(moved.RID()) {
		automations, err = pinning(tx, from, []models.Import{left.importOf(moved.RID())})
	}
	repositories, repositoriesErr := left.stoppedByMove(tx, moved)
	return append(repositories, automations...), cmp.Or(err, repositoriesErr)
}

// stoppedByMove lists the repositories that a move out of the project leaves short of something.
func (s Scope) stoppedByMove(tx *gorm.DB, moved resource.Located) (stopped models.IDs, err error) {
	if moved.Kind != models.Repository {
		var unbacked models.IDs
		for _, e := range s.Entities() {
			if rid, lacking := s.Backing(e); lacking && rid == moved.RID() {
				unbacked = append(unbacked, e.ID)
			}
		}
		return needing(tx, s.ProjectID, unbacked)
	}
	entered, err := lock(tx, *moved.ProjectID)
	if err != nil {
		return nil, err
	}
	needs, err := resource.Needs(tx, moved.ID)
	if err != nil {
		return nil, err
	}
	for _, e := range s.Entities() {
		_, wasBacked := s.usable(e)
		if imported, backed := entered.usable(e); needs.Has(e.ID) && (!imported || entered.renames(e) || (wasBacked && !backed)) {
			stopped = models.IDs{moved.ID}
		}
	}
	return stopped, entered.link(tx)
}
