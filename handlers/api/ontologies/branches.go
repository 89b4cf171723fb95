package ontologies

import (
	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
)

// Branch is main with some changes of its own laid over it.
type Branch struct {
	RID           resource.RID `json:"rid"`
	Name          string       `json:"name"`
	MergedVersion *int         `json:"mergedVersion,omitempty" doc:"The version that its merge made. An open branch has none."`
}

func branchOf(b ontology.Branch) Branch { return Branch{b.RID(), b.Name, b.MergedVersion} }

func listBranches(r *rest.Request) (none rest.List[Branch], err error) {
	v, err := ViewIn(r)
	if err != nil {
		return none, err
	}
	branches, err := v.Branches()
	if err != nil {
		return none, err
	}
	page, err := PageByName(r, branches, func(b ontology.Branch) string { return b.NameKey })
	return rest.ListOf(page, branchOf), err
}

// NewBranch describes a branch to be made.
type NewBranch struct {
	Name string `json:"name"`
}

func createBranch(r *rest.Request, body NewBranch) (Branch, error) {
	made, err := r.Ontologies.CreateBranch(r.Context(), r.Actor, RefIn(r).Ontology, body.Name)
	return Branch{RID: made.RID(), Name: made.Name}, err
}

// Differences are a branch's changes.
type Differences struct {
	Revision    int64          `json:"revision" doc:"Send it with the merge, to merge only what you have read."`
	Data        []BranchChange `json:"data"`
	HiddenCount int            `json:"hiddenCount" doc:"How many more are to entities that the caller cannot open."`
}

// BranchChange is what a branch does to one entity.
type BranchChange struct {
	EntityChange
	Conflict bool `json:"conflict" doc:"Whether main has changed the entity since."`
}

func getDifferences(r *rest.Request) (Differences, error) {
	v, err := ViewIn(r)
	if err != nil {
		return Differences{}, err
	}
	if v.Branch == nil {
		return Differences{}, fault.InvalidField("branch", "“main” is the ontology itself. Name one of its branches.")
	}
	changes, hidden, err := v.Differences()
	return Differences{v.Branch.Revision, rest.Map(changes, func(c ontology.Change) BranchChange {
		return BranchChange{entityChangeOf(c), c.Conflict}
	}), hidden}, err
}

func discardChange(r *rest.Request) error {
	entity, err := r.RID()
	if err != nil {
		return err
	}
	return r.Ontologies.Discard(r.Context(), r.Actor, RefIn(r), entity)
}

// Merged says what a merge made.
type Merged struct {
	Version int `json:"version" doc:"The ontology's new version."`
}

func mergeBranch(r *rest.Request) (Merged, error) {
	seen, err := respond.Number(r.Query, "revision")
	if err != nil {
		return Merged{}, err
	}
	submission, err := r.Submission()
	if err != nil {
		return Merged{}, err
	}
	respond.LiftTimeLimit(r.Request) // it may have to index a dataset
	version, err := r.Ontologies.Merge(r.Context(), r.Actor, RefIn(r), int64(seen), submission.Answers...)
	return Merged{version}, err
}
