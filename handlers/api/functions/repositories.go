package functions

import (
	"cmp"
	"net/url"
	"time"

	"ambit/handlers/api/resources"
	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/compute/function"
	"ambit/internal/compute/imports"
	"ambit/internal/compute/repository"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
)

// NewRepository describes a repository or a Logic to be made.
type NewRepository struct {
	Name string `json:"name"`
}

func createRepository(r *rest.Request, body NewRepository) (resources.Resource, error) {
	project, err := r.RID()
	if err != nil {
		return resources.Resource{}, err
	}
	return resources.AnswerResource(r.Repositories.Create(r.Context(), r.Actor, project, body.Name))
}

func ridAndCommit(r *rest.Request) (resource.RID, int, error) {
	rid, err := r.RID()
	number, numberErr := respond.Number(url.Values{"commit": {cmp.Or(r.PathValue("commit"), r.Query.Get("commit"))}}, "commit")
	return rid, number, cmp.Or(err, numberErr)
}

// RepositoryFiles is text by path, as of one commit. An empty repository is at commit 0.
type RepositoryFiles struct {
	Commit int        `json:"commit"`
	Files  code.Files `json:"files"`
}

func getFiles(r *rest.Request) (RepositoryFiles, error) {
	rid, number, err := ridAndCommit(r)
	if err != nil {
		return RepositoryFiles{}, err
	}
	snapshot, err := r.Repositories.Get(r.Context(), r.Actor, rid, number)
	return RepositoryFiles{snapshot.Number, snapshot.Files}, err
}

// Commit is one saving of a repository.
type Commit struct {
	Number    int        `json:"number"`
	Message   string     `json:"message"`
	Author    string     `json:"author,omitempty" doc:"Left out if the caller cannot discover them."`
	CreatedAt time.Time  `json:"createdAt"`
	Diffs     code.Files `json:"diffs,omitempty" doc:"For one commit: a unified diff of each file that it changed."`
}

func commitOf(e repository.Entry) Commit {
	return Commit{Number: e.Number, Message: e.Message, Author: e.Author.Name, CreatedAt: e.CreatedAt.UTC()}
}

func listCommits(r *rest.Request) (rest.List[Commit], error) {
	rid, page, err := r.RIDAndPage()
	if err != nil {
		return rest.List[Commit]{}, err
	}
	history, err := r.Repositories.History(r.Context(), r.Actor, rid, page)
	return rest.ListOf(history, commitOf), err
}

func getCommit(r *rest.Request) (Commit, error) {
	rid, number, err := ridAndCommit(r)
	if err != nil {
		return Commit{}, err
	}
	difference, err := r.Repositories.Difference(r.Context(), r.Actor, rid, number)
	commit := commitOf(difference.Entry)
	commit.Diffs = code.Files{}
	for _, file := range difference.Files {
		commit.Diffs[file.Path] = file.Diff
	}
	return commit, err
}

// Base names the commit that a change was made to.
type Base struct {
	BasedOn *int `json:"basedOn" doc:"It must be the newest commit, or 0 for an empty repository."`
}

func (b Base) number() (int, error) {
	if b.BasedOn == nil || *b.BasedOn < 0 {
		return 0, fault.InvalidField("basedOn", "The body needs “basedOn”, the number of the commit that the change was made to.")
	}
	return *b.BasedOn, nil
}

// NewCommit asks for changes to be saved.
type NewCommit struct {
	Base
	Message string             `json:"message"`
	Files   repository.Changes `json:"files" doc:"The new text of each file that changes, or null to delete it."`
}

func createCommit(r *rest.Request, body NewCommit) (Checks, error) {
	rid, err := r.RID()
	basedOn, baseErr := body.number()
	if err := cmp.Or(err, baseErr); err != nil {
		return Checks{}, err
	}
	snapshot, err := r.Repositories.Commit(r.Context(), r.Actor,
		repository.NewCommit{Repository: rid, BasedOn: basedOn, Message: body.Message, Changes: body.Files})
	if err != nil {
		return Checks{}, err
	}
	return checkCommit(r, rid, snapshot.Number)
}

func restoreCommit(r *rest.Request, body Base) (Checks, error) {
	rid, number, err := ridAndCommit(r)
	basedOn, baseErr := body.number()
	if err := cmp.Or(err, baseErr); err != nil {
		return Checks{}, err
	}
	snapshot, err := r.Repositories.Restore(r.Context(), r.Actor, rid, number, basedOn)
	if err != nil {
		return Checks{}, err
	}
	return checkCommit(r, rid, snapshot.Number)
}

// Checks is the outcome of checking a commit.
type Checks struct {
	Commit    int            `json:"commit"`
	Passed    bool           `json:"passed"`
	Problems  []CheckProblem `json:"problems"`
	Functions []string       `json:"functions" doc:"Their signatures."`
	Missing   []Import       `json:"missingDatasources" doc:"What live preview needs imported."`
}

// CheckProblem is something that fails the checks.
type CheckProblem struct {
	code.Problem
	Imports []resource.RID `json:"imports,omitempty" doc:"Importing these would fix it."`
}

func checkCommit(r *rest.Request, rid resource.RID, number int) (Checks, error) {
	w, err := r.Functions.Open(r.Context(), r.Actor, rid, number, nil)
	if err != nil {
		return Checks{}, err
	}
	if err := w.CheckTypes(); err != nil {
		return Checks{}, err
	}
	problems := rest.Map(w.Problems(), func(p function.Problem) CheckProblem { return CheckProblem{p.Problem, p.Imports} })
	lacks, err := w.Lacks()
	return Checks{
		w.Number, len(problems) == 0, problems, rest.Map(w.Analysis.Functions, code.Function.String),
		rest.Map(lacks, func(l imports.Lack) Import { return importOf(l.Item) }),
	}, err
}

func getChecks(r *rest.Request) (Checks, error) {
	rid, number, err := ridAndCommit(r)
	if err != nil {
		return Checks{}, err
	}
	return checkCommit(r, rid, number)
}

func getBindings(r *rest.Request) (RepositoryFiles, error) {
	rid, err := r.RID()
	if err != nil {
		return RepositoryFiles{}, err
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, rid, repository.Newest, nil)
	if err != nil {
		return RepositoryFiles{}, err
	}
	return RepositoryFiles{w.Number, w.Bindings()}, nil
}
