package ontology

import (
	"ambit/internal/governance/access"
	"ambit/models"
)

// Listed returns the entities that the actor discovers. One that they cannot open has only its name.
func (v *View) Listed() (Schema, error) {
	listed, err := v.Allowed(access.Discover)
	if err != nil {
		return nil, err
	}
	readable, err := v.Allowed(access.Read)
	for i, e := range listed {
		if _, ok := readable.Get(e.Kind, e.ID); !ok {
			listed[i].Definition = &models.Definition{APIName: e.APIName, DisplayName: e.APIName}
		}
	}
	return listed, err
}
