package resource

import (
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/models"
)

// Located is a resource with the names of what holds it.
type Located struct {
	models.Resource
	SpaceName    string
	ProjectName  string
	OntologyName string
	// TrashedAbove is set when its project or ontology is in the trash.
	TrashedAbove        bool
	InheritedMarkingIDs models.IDs `gorm:"column:inherited_marking_ids"`
}

// Locate loads a resource that is known to exist.
func Locate(db *gorm.DB, id uuid.UUID) (Located, error) {
	NoteRead(db, id)
	var found Located
	err := db.Table("located_resources").Take(&found, "id = ?", id).Error
	return found, err
}

// RIDsOf gives the RID of each id that a resource has.
func RIDsOf(db *gorm.DB, ids models.IDs) (map[uuid.UUID]RID, error) {
	var found []models.Resource
	err := db.Select("id, kind").Find(&found, "id = ANY(?)", ids).Error
	rids := map[uuid.UUID]RID{}
	for _, one := range found {
		rids[one.ID] = ClassOf(one.Kind).RID(one.ID)
	}
	return rids, err
}

// RID is the resource's public name.
func (l Located) RID() RID { return ClassOf(l.Kind).RID(l.ID) }

// Trashed reports whether the resource is in the trash, itself or with what holds it.
func (l Located) Trashed() bool { return l.TrashedAt != nil || l.TrashedAbove }

// Markings are all that a user must hold to discover the resource.
func (l Located) Markings() models.IDs { return l.MarkingIDs.With(l.InheritedMarkingIDs...) }

// Lineage is the resource and everything above it.
func (l Located) Lineage() models.IDs {
	ids := models.IDs{l.ID}.With(l.SpaceID)
	if l.ProjectID != nil {
		ids = ids.With(*l.ParentID, *l.ProjectID)
	}
	return ids
}

// Item copies the resource's current name and place, for a record or an audit entry.
func (l Located) Item() models.Item {
	item := models.Item{Named: models.Named{ID: l.ID, Name: l.Name}, Kind: models.ItemResource, ResourceKind: l.Kind}
	if l.Kind != models.Space {
		item.Space = &models.Named{ID: l.SpaceID, Name: l.SpaceName}
	}
	if l.Kind != models.Space && l.Kind != models.Project {
		item.Project = &models.Named{ID: *l.ProjectID, Name: l.ProjectName}
	}
	if l.Kind.InOntology() {
		item.Ontology = &models.Named{ID: *l.ParentID, Name: l.OntologyName}
	}
	return item
}

// Path is where the resource is, such as "/Clinical/Patient Data/patients".
func (l Located) Path() string { return PathOf(l.Item()) }

// PathOf is where an item was, or "" if any name along the way is redacted.
func PathOf(item models.Item) string {
	var path strings.Builder
	for _, segment := range append(item.Places(), &item.Named) {
		if segment.Redacted() {
			return ""
		}
		path.WriteString("/" + segment.Name)
	}
	return path.String()
}

// RIDOf is the RID of an item that is a resource.
func RIDOf(item models.Item) RID { return ClassOf(item.ResourceKind).RID(item.ID) }
