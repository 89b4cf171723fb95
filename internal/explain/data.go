package explain

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// data returns the verdict on the data of the resource that was asked about, with its requirements.
func (q *inquiry) data(l resource.Located) (sees bool, lines []Requirement, err error) {
	if l.Kind.IsEntity() {
		sees, lines, err = q.entityData(l, true)
	} else {
		sees, lines, err = q.rowData(l)
	}
	if q.disabled {
		return false, nil, err
	}
	return sees && !slices.ContainsFunc(lines, admitsNoRow), lines, err
}

func admitsNoRow(r Requirement) bool { return r.Kind == RowPolicy && r.Status == Missing }

// rowData checks the data of a dataset or a restricted view.
func (q *inquiry) rowData(l resource.Located) (reads bool, lines []Requirement, err error) {
	if reads, err = passes(dataset.RequireRows(q.db, q.user, l.RID())); err != nil {
		return false, nil, err
	}
	source, err := dataset.LoadSource(q.db, l.ID)
	if err != nil || source.Policy == nil {
		return reads, nil, err
	}
	if lines, err = q.markings(source.DataMarkings().Without(l.Markings()...)); err != nil {
		return false, nil, err
	}
	rows, err := q.viewPolicy(source, reads)
	return reads, append(lines, notTrashed("Its dataset is not in the trash", source.Dataset.Trashed()), rows), err
}

// entityData checks the data of an object type or a link type.
// It tests policies on rows only with tryPolicies, since that can scan the table.
func (q *inquiry) entityData(l resource.Located, tryPolicies bool) (reads bool, lines []Requirement, err error) {
	e, err := q.entity(l)
	if err != nil || e.Definition == nil {
		return false, nil, err
	}
	if reads, err = e.reads(); err != nil || e.DatasourceID() == uuid.Nil {
		return reads, nil, err
	}
	source, err := dataset.LoadSource(q.db, e.DatasourceID())
	if err != nil {
		return false, nil, err
	}
	if lines, err = q.datasource(l, source, e.Object != nil && e.Object.Secured); err != nil || e.Object == nil || !tryPolicies {
		return reads, lines, err
	}
	policies, err := q.typePolicies(l, e, source, reads)
	return reads, append(lines, policies...), err
}

// reads reports whether the user may read a type's objects, or follow a link type.
func (e entity) reads() (bool, error) {
	if e.reader == nil {
		return false, nil
	}
	if e.Kind == models.LinkType {
		return passes(e.reader.RequireLink(e.Entity))
	}
	_, err := e.reader.TypeOf(e.Entity)
	return passes(err)
}

// datasource lists the requirements of an entity's datasource. A security policy replaces the role on it.
func (q *inquiry) datasource(of resource.Located, source dataset.Source, secured bool) ([]Requirement, error) {
	markings, err := q.markings(source.DataMarkings().Without(of.Markings()...))
	if err != nil {
		return nil, err
	}
	found, err := q.discover(source.ID)
	if err != nil {
		return nil, err
	}
	entry := make([]Requirement, 1)
	if secured {
		entry[0], err = q.organization(source.Located, found)
		entry[0].Detail = strings.TrimSpace(
			"Under a security policy, this takes the place of a role on the datasource. " + entry[0].Detail)
	} else {
		entry, err = q.explainRead(source.Located, "a datasource", nil)
	}
	return slices.Concat(markings, entry, []Requirement{
		notTrashed("Its data is not in the trash", source.Trashed() || source.Dataset.Trashed()),
	}), err
}
