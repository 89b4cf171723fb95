package explain

import (
	"github.com/google/uuid"

	"ambit/internal/data/dataset"
	"ambit/internal/data/ontology"
	"ambit/internal/data/policy"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Whether any row passes for someone tells of the data, and of their attributes: with a policy
// on the user's name, it says that they are in it. So it is told to that user, and to those who can test the policy.

// trial is a policy, with the means of trying it on the rows.
type trial struct {
	policies []models.Policy
	// reads is set if nothing else keeps the user from the data, and permitted if the asker may know the outcome.
	reads, permitted bool
	passes           func() (bool, error)
}

// try completes the requirement of a policy.
func (q *inquiry) try(r Requirement, t trial) (Requirement, error) {
	names, err := access.NamesOf(q.db, q.asker, policy.Mentions(t.policies...))
	if err != nil {
		return r, err
	}
	if facts := policy.Facts(names, t.policies...); len(facts) > 0 {
		r.Detail = "It looks at " + text.List(facts, "and") + ". "
	}
	switch r.Status = Undecided; {
	case !t.reads:
		r.Detail += "It applies once the rest is met."
	case !t.permitted:
		r.Detail += "Only the user, and an Owner of the data, are told whether any row passes."
	default:
		passed, err := t.passes()
		if r.Status = statusOf(passed); passed {
			r.Detail += "At least one row passes."
		} else {
			r.Detail += "No row passes."
		}
		return r, err
	}
	return r, nil
}

// mayTest reports whether the asker may learn what passes for the user, which for someone else takes
// the data's markings and the right to set policies on each of owned. It notes such a test, for the audit log.
func (q *inquiry) mayTest(on resource.Located, source dataset.Source, owned ...uuid.UUID) (bool, error) {
	if q.self() {
		return true, nil
	}
	if may, err := passes(source.CheckData(q.db, q.asker, on.Name)); !may {
		return false, err
	}
	if found, err := q.discover(on.ID); !opened(found) {
		return false, err
	}
	for _, id := range owned {
		if owns, err := access.Allows(q.db, q.asker, id, access.SetPolicy); !owns {
			return false, err
		}
	}
	q.tested = append(q.tested, on.Item())
	return true, nil
}

func (q *inquiry) viewPolicy(view dataset.Source, reads bool) (r Requirement, err error) {
	t := trial{policies: []models.Policy{*view.Policy}, reads: reads, passes: func() (bool, error) {
		return view.ShowsAny(q.db, q.user)
	}}
	if reads {
		if t.permitted, err = q.mayTest(view.Located, view, view.ID); err != nil {
			return r, err
		}
	}
	return q.try(Requirement{Kind: RowPolicy, Title: "Its row policy"}, t)
}

// typePolicies lists the policy on an object type's rows, and the guard of each property.
func (q *inquiry) typePolicies(l resource.Located, e entity, source dataset.Source, reads bool) (lines []Requirement, err error) {
	found, err := q.discover(source.ID)
	if err != nil {
		return nil, err
	}
	// That a datasource is a restricted view is known to those who discover it, and what it looks at to those who can open it.
	var titles []string
	var policies []models.Policy
	if source.Policy != nil && found != nil {
		if titles = append(titles, "the row policy of “"+found.Name+"”"); opened(found) {
			policies = append(policies, *source.Policy)
		}
	}
	if e.Object.Rows != nil {
		titles, policies = append(titles, "its security policy"), append(policies, *e.Object.Rows)
	}
	guarded := guardedProperties(e.Entity)
	if len(titles)+len(guarded) == 0 {
		return nil, nil
	}
	permitted := false
	if reads {
		if permitted, err = q.mayTest(l, source, policyHolders(e.Entity, source)...); err != nil {
			return nil, err
		}
	}
	if len(titles) > 0 {
		rows, err := q.try(Requirement{Kind: RowPolicy, Title: text.Capital(text.List(titles, "and"))},
			trial{policies, reads, permitted, e.seesAny})
		if err != nil {
			return nil, err
		}
		lines = append(lines, rows)
	}
	for _, p := range guarded {
		guard, err := q.try(Requirement{Kind: Guard, Title: "The guard on the property “" + p.APIName + "”"},
			trial{[]models.Policy{*p.Guard}, reads, permitted, func() (bool, error) { return e.seesProperty(p.APIName) }})
		if err != nil {
			return nil, err
		}
		if guard.Status == Missing {
			guard.Status, guard.Detail = Limited, guard.Detail+" The property reads as empty."
		}
		lines = append(lines, guard)
	}
	return lines, nil
}

func guardedProperties(e ontology.Entity) (guarded []models.Property) {
	for _, p := range e.Object.Properties {
		if p.Guard != nil {
			guarded = append(guarded, p)
		}
	}
	return guarded
}

// policyHolders are what someone must own to test all of a type's policies in another way: its view,
// and a dataset to make a view of.
func policyHolders(e ontology.Entity, source dataset.Source) models.IDs {
	if e.Object.Secured {
		return models.IDs{source.ID}.With(source.Dataset.ID)
	}
	return models.IDs{source.ID}
}

func (e entity) seesAny() (bool, error) {
	t, err := e.reader.TypeOf(e.Entity)
	if err != nil {
		return false, err
	}
	return e.reader.SeesAny(t)
}

func (e entity) seesProperty(name string) (bool, error) {
	t, err := e.reader.TypeOf(e.Entity)
	if err != nil {
		return false, err
	}
	return e.reader.SeesProperty(t, name)
}
