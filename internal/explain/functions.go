package explain

import (
	"slices"

	"github.com/google/uuid"

	"ambit/internal/compute/function"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// judgeFunction is about a function that is run directly, which takes a role on its repository.
func (q *inquiry) judgeFunction(id uuid.UUID) (f finding, err error) {
	footprint, err := function.FootprintOf(q.db, id)
	if err != nil {
		return f, err
	}
	_, err = function.Pinned(q.db, q.user, id)
	runs, err := passes(err)
	if err != nil {
		return f, err
	}
	loads, err := q.loads(footprint)
	if err != nil {
		return f, err
	}
	inTurn, usable, err := q.inTurn(loads.uses)
	if err != nil {
		return f, err
	}
	f.Allowed, f.uses = runs && loads.passed && usable, loads.uses
	if named, err := q.knowsName(footprint); !named {
		return f, err
	}
	f.ID, f.Name, f.Version = id, footprint.Signature.Name, footprint.Version
	repository, err := resource.Locate(q.db, footprint.RepositoryID)
	if err != nil {
		return f, err
	}
	if f.Requirements, err = q.reach(repository, "a repository", repository.Markings()); err != nil {
		return f, err
	}
	found, err := q.discover(repository.ID)
	// The state of a repository, and of what its code reads, is no concern of those who are kept out of it.
	if !runs && found == nil && slices.ContainsFunc(f.Requirements, isMissing) {
		return f, err
	}
	if repository.Trashed() {
		f.Requirements = append(f.Requirements, notTrashed("Its repository is not in the trash", true))
	}
	if f.Requirements = append(f.Requirements, inTurn...); runs {
		f.Requirements = append(f.Requirements, loads.lines...)
	}
	return f, err
}

func isMissing(r Requirement) bool { return r.Status == Missing }

// knowsName reports whether the asker may know a function's name, which is part of its repository and of its ontology.
func (q *inquiry) knowsName(f function.Footprint) (bool, error) {
	if repository, err := q.discover(f.RepositoryID); repository != nil || err != nil {
		return err == nil, err
	}
	ontology, err := q.discover(f.OntologyID)
	return opened(ontology), err
}

// behindAction is about the function of an action type that the asker can open, and whose definition names it.
func (q *inquiry) behindAction(rid resource.RID) (finding, error) {
	f, err := function.FootprintOf(q.db, rid.ID)
	return finding{
		Dependency: Dependency{Kind: models.FunctionVersion, ID: f.ID, Name: f.Signature.Name, Version: f.Version, Allowed: true},
	}, err
}

// loads is what a function asks of whoever it runs as.
// What it reads is part of its code, so for an asker who cannot open that, it is one line.
func (q *inquiry) loads(f function.Footprint) (d demands, err error) {
	var all []use
	for _, id := range f.Dependencies.Types {
		if f.Named.Has(id) {
			all = append(all, uses(models.ObjectType, id, Required))
		} else {
			all = append(all, uses(models.ObjectType, id, Sometimes))
		}
	}
	for _, link := range f.Dependencies.Links {
		all = append(all, uses(models.LinkType, link.ID, Sometimes))
	}
	// By id, since the order of names would tell of those that are redacted.
	slices.SortFunc(all, func(a, b use) int { return slices.Compare(a.rid.ID[:], b.rid.ID[:]) })
	if repository, err := q.discover(f.RepositoryID); opened(repository) || err != nil {
		return demands{passed: true, uses: all}, err
	}
	d.passed, err = q.allAllowed(all)
	d.lines = []Requirement{{Kind: Upstream, Status: statusOf(d.passed), Title: "The object types that the function reads"}}
	return d, err
}
