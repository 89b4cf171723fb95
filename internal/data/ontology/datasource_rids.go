package ontology

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
)

// DatasourceRID returns the RID of a datasource that a definition names, or "" if the actor cannot discover it.
func (v *View) DatasourceRID(id uuid.UUID) (string, error) {
	found, err := access.First(v.DB, v.Actor, gorm.Expr("n.id = ?", id))
	if found == nil {
		return "", err
	}
	return found.RID().String(), err
}

// DatasourceID returns the id by which a definition names the datasource whose RID is in the named input.
func (v *View) DatasourceID(field, given string) (uuid.UUID, error) {
	rid, err := resource.ParseRID(field, given)
	if err != nil {
		return uuid.Nil, err
	}
	found, err := access.Find(v.DB, v.Actor, rid)
	return found.ID, err
}
