package api

import (
	"cmp"
	"net/url"
	"time"

	"ambit/handlers/respond"
	"ambit/internal/code"
	"ambit/internal/fault"
	"ambit/internal/function"
	"ambit/internal/repository"
	"ambit/internal/resource"
	"ambit/internal/scope"
)

// NewRepository describes a repository to be made.
type NewRepository struct {
	Name string `json:"name"`
}

func createRepository(r *Request, body NewRepository) (Resource, error) {
	project, err := r.rid()
	if err != nil {
		return Resource{}, err
	}
	return answerResource(r.Repositories.Create(r.Context(), r.Actor, project, body.Name))
}

func (r *Request) ridAndCommit() (resource.RID, int, error) {
	rid, err := r.rid()
	number, numberErr := respond.Number(url.Values{"commit": {cmp.Or(r.PathValue("commit"), r.query.Get("commit"))}}, "commit")
	return rid, number, cmp.Or(err, numberErr)
}

// RepositoryFiles is text by path, as of one commit. An empty repository is at commit 0.
type RepositoryFiles struct {
	Commit int        `json:"commit"`
	Files  code.Files `json:"files"`
}

func getFiles(r *Request) (RepositoryFiles, error) {
	rid, number, err := r.ridAndCommit()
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

func listCommits(r *Request) (List[Commit], error) {
	rid, page, err := r.ridAndPage()
	if err != nil {
		return List[Commit]{}, err
	}
	history, err := r.Repositories.History(r.Context(), r.Actor, rid, page)
	return listOf(history, commitOf), err
}

func getCommit(r *Request) (Commit, error) {
	rid, number, err := r.ridAndCommit()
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

func createCommit(r *Request, body NewCommit) (Checks, error) {
	rid, err := r.rid()
	basedOn, baseErr := body.number()
	if err := cmp.Or(err, baseErr); err != nil {
		return Checks{}, err
	}
	return r.checksOf(r.Repositories.Commit(r.Context(), r.Actor, repository.NewCommit{Repository: rid, BasedOn: basedOn, Message: body.Message, Changes: body.Files}))
}

func restoreCommit(r *Request, body Base) (Checks, error) {
	rid, number, err := r.ridAndCommit()
	basedOn, baseErr := body.number()
	if err := cmp.Or(err, baseErr); err != nil {
		return Checks{}, err
	}
	return r.checksOf(r.Repositories.Restore(r.Context(), r.Actor, rid, number, basedOn))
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
	Imports []resource.RID `json:"imports,omitempty" doc:"Importing these would mend it."`
}

func (r *Request) checksOf(snapshot repository.Snapshot, err error) (Checks, error) {
	if err != nil {
		return Checks{}, err
	}
	return r.checks(snapshot.Repository.RID(), snapshot.Number)
}

func (r *Request) checks(rid resource.RID, number int) (Checks, error) {
	w, err := r.Functions.Open(r.Context(), r.Actor, rid, number, nil)
	if err != nil {
		return Checks{}, err
	}
	problems := mapped(w.Problems(), func(p function.Problem) CheckProblem { return CheckProblem{p.Problem, p.Imports} })
	lacks, err := w.Lacks()
	return Checks{w.Number, len(problems) == 0, problems, mapped(w.Analysis.Functions, code.Function.String), mapped(lacks, func(l scope.Lack) Import { return importOf(l.Item) })}, err
}

func getChecks(r *Request) (Checks, error) {
	rid, number, err := r.ridAndCommit()
	if err != nil {
		return Checks{}, err
	}
	return r.checks(rid, number)
}

func getBindings(r *Request) (RepositoryFiles, error) {
	rid, err := r.rid()
	if err != nil {
		return RepositoryFiles{}, err
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, rid, repository.Newest, nil)
	if err != nil {
		return RepositoryFiles{}, err
	}
	return RepositoryFiles{w.Number, w.Bindings()}, nil
}
