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

// Whether any row passes for a user reveals something about the data and about their attributes. With a policy on the user's
// name, for example, it reveals that they appear in the data. So only that user, and those who may test the policy, are told.

// policyTest is some policies, with a function that tests them on the rows.
type policyTest struct {
	policies []models.Policy
	// reads is set if nothing else keeps the user from the data, and permitted if the asker may know the outcome.
	reads, permitted bool
	passes           func() (bool, error)
}

// testPolicy fills in the status and detail of a policy's requirement.
func (q *inquiry) testPolicy(r Requirement, t policyTest) (Requirement, error) {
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

// mayTest reports whether the asker may learn which rows pass for the user. To test someone else, they need the data's
// markings and the right to set policies on each of owned. Such a test is noted for the audit log.
func (q *inquiry) mayTest(on resource.Located, source dataset.Source, owned ...uuid.UUID) (bool, error) {
	if q.self() {
		return true, nil
	}
	if may, err := passes(source.CheckData(q.db, q.asker, on.Name)); !may {
		return false, err
	}
	if found, err := q.discover(on.ID); !canOpen(found) {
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
	t := policyTest{policies: []models.Policy{*view.Policy}, reads: reads, passes: func() (bool, error) {
		return view.ShowsAny(q.db, q.user)
	}}
	if reads {
		if t.permitted, err = q.mayTest(view.Located, view, view.ID); err != nil {
			return r, err
		}
	}
	return q.testPolicy(Requirement{Kind: RowPolicy, Title: "Its row policy"}, t)
}

// typePolicies lists the policy on an object type's rows, and the guard of each property.
func (q *inquiry) typePolicies(l resource.Located, e entity, source dataset.Source, reads bool) (lines []Requirement, err error) {
	found, err := q.discover(source.ID)
	if err != nil {
		return nil, err
	}
	// Those who discover a datasource may know that it is a restricted view.
	// Only those who can open it may know what its policy tests.
	var titles []string
	var policies []models.Policy
	if source.Policy != nil && found != nil {
		if titles = append(titles, "the row policy of “"+found.Name+"”"); canOpen(found) {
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
		rows, err := q.testPolicy(Requirement{Kind: RowPolicy, Title: text.Capital(text.List(titles, "and"))},
			policyTest{policies, reads, permitted, e.seesAny})
		if err != nil {
			return nil, err
		}
		lines = append(lines, rows)
	}
	for _, p := range guarded {
		guard, err := q.testPolicy(Requirement{Kind: Guard, Title: "The guard on the property “" + p.APIName + "”"},
			policyTest{[]models.Policy{*p.Guard}, reads, permitted, func() (bool, error) { return e.seesProperty(p.APIName) }})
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

// policyHolders returns what someone would have to own in order to test all of a type's policies by other means: its view,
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
