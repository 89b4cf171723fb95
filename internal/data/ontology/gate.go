package ontology

import (
	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// MarkingRemoval returns the act of letting an entity remove a marking from data.
// Checkpoints treat it like any removal of that marking.
func MarkingRemoval(entity resource.Located, marking models.Marking) checkpoint.Act {
	return checkpoint.Act{
		Type: checkpoint.RemoveMarking, Resources: []resource.Located{entity}, Others: []models.Item{audit.MarkingItem(marking)},
		Markings: models.IDs{marking.ID},
	}
}

// markingsRemovedBy lists the markings that an object type's edits and their history would lose through a
// change of datasource on main.
func (v *View) markingsRemovedBy(before, e Entity) (removed []models.Marking, err error) {
	if v.Branch != nil || before.Definition == nil || e.Definition == nil || e.Object == nil ||
		before.Object.DatasourceID == e.Object.DatasourceID {
		return nil, nil
	}
	present, err := dataset.LoadSource(v.DB, before.Object.DatasourceID)
	if err != nil {
		return nil, err
	}
	next, err := dataset.LoadSource(v.DB, e.Object.DatasourceID)
	if err != nil {
		return nil, err
	}
	err = v.DB.Order("name_key").Find(&removed, "id = ANY(?)", present.DataMarkings().Without(next.DataMarkings()...)).Error
	return removed, err
}

func (v *View) requireToRemoveMarkings(before, e Entity) error {
	removed, err := v.markingsRemovedBy(before, e)
	if err != nil {
		return err
	}
	for _, marking := range removed {
		err := access.RequireOffice(v.DB, v.Actor, models.MarkingManager, marking.ID,
			"give an object type a datasource that lacks a marking of its present one")
		if err != nil {
			return err
		}
	}
	return nil
}

// mayShowMore reports whether a change to an object type could show data to someone who has no new role.
func mayShowMore(before, e Entity) bool {
	if e.Definition == nil || e.Object == nil {
		return false
	}
	if before.Definition == nil {
		return e.Object.Secured
	}
	return e.Object.PolicyVersion != before.Object.PolicyVersion ||
		(e.Object.Secured && (!same(exposureOf(before), exposureOf(e)) || remapped(before, e)))
}

// passGate passes the checkpoints of some stored changes: for each marking that they remove, which it also audits, and for
// each object type that may show more.
func (v *View) passGate(changes []Entity, answers []checkpoint.Answer) error {
	var acts, grants []checkpoint.Act
	var events []audit.Event
	for _, e := range changes {
		before, _ := v.Schema.Get(e.Kind, e.ID)
		removed, err := v.markingsRemovedBy(before, e)
		if err != nil {
			return err
		}
		located, err := resource.Locate(v.DB, e.ID)
		if err != nil {
			return err
		}
		for _, marking := range removed {
			act := MarkingRemoval(located, marking)
			event := audit.Event{Action: audit.MarkingRemoved, Items: act.Items(), Concerns: models.IDs{marking.OrganizationID}}
			acts, events = append(acts, act), append(events, event)
		}
		if mayShowMore(before, e) {
			grants = append(grants, checkpoint.GrantToAnybody(located))
		}
	}
	acts = append(acts, grants...)
	interactions, err := checkpoint.PassAll(v.DB, v.Actor, acts, checkpoint.Submission{Answers: answers})
	if err != nil {
		return err
	}
	for i, event := range events {
		event.Interaction = &interactions[i].ID
		if err := audit.Append(v.DB, v.Actor, event); err != nil {
			return err
		}
	}
	return nil
}
