package functions

import (
	"encoding/json"
	"errors"
	"strings"
	"time"

	"ambit/handlers/api/resources"
	"ambit/handlers/api/rest"
	"ambit/internal/compute/function"
	"ambit/internal/compute/repository"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
)

// PreviewRequest asks for a function of a repository to be run.
type PreviewRequest struct {
	Function   string             `json:"function"`
	Parameters function.Arguments `json:"parameters" optional:"" doc:"An object is given by its primary key."`
	Files      repository.Changes `json:"files,omitempty" doc:"Unsaved changes: the text of each file, or null for one that is deleted."`
}

// PreviewResult is what a previewed function gave. Edits are its value, and are never applied.
type PreviewResult struct {
	Value        json.RawMessage `json:"value"`
	Logs         []string        `json:"logs"`
	Milliseconds float64         `json:"milliseconds"`
}

func previewFunction(r *rest.Request, body PreviewRequest) (PreviewResult, error) {
	rid, err := r.RID()
	if err != nil {
		return PreviewResult{}, err
	}
	outcome, err := r.Functions.Preview(r.Context(), r.Actor,
		function.Preview{Repository: rid, Unsaved: body.Files, Function: body.Function, Arguments: body.Parameters.Bind})
	if refusal, ok := errors.AsType[*fault.Error](err); ok && len(outcome.Logs) > 0 {
		err = refusal.With("logs", strings.Join(outcome.Logs, "\n"))
	}
	return PreviewResult{outcome.Value, append([]string{}, outcome.Logs...), float64(outcome.Took.Microseconds()) / 1000}, err
}

// NewRelease asks for a commit to be published.
type NewRelease struct {
	Version string `json:"version" doc:"Such as 1.4.0 or 2.0.0-rc.1."`
	Commit  int    `json:"commit,omitempty" doc:"The default is the newest."`
}

// Release is a published version of a repository.
type Release struct {
	Version   string             `json:"version"`
	Commit    int                `json:"commit"`
	Author    string             `json:"author,omitempty"`
	CreatedAt time.Time          `json:"createdAt"`
	Functions []ReleasedFunction `json:"functions,omitempty" doc:"In a list."`
	Warnings  []string           `json:"warnings,omitempty" doc:"On publishing: each signature that changed without a major version."`
}

// ReleasedFunction is one function of a release, with what pins it.
type ReleasedFunction struct {
	APIName    string               `json:"apiName"`
	VersionRID resource.RID         `json:"versionRid"`
	Signature  string               `json:"signature"`
	UsedBy     []resources.Resource `json:"usedBy" doc:"Those that the caller discovers."`
}

func publish(r *rest.Request, body NewRelease) (none Release, err error) {
	wanted := function.NewRelease{Commit: body.Commit, Version: body.Version}
	if wanted.Repository, err = r.RID(); err != nil {
		return none, err
	}
	if wanted.Submission, err = r.Submission(); err != nil {
		return none, err
	}
	release, warnings, err := r.Functions.Publish(r.Context(), r.Actor, wanted)
	return Release{
		Version: release.Version, Commit: release.CommitNumber, Author: r.Actor.Username,
		CreatedAt: release.CreatedAt.UTC(), Warnings: warnings,
	}, err
}

func listReleases(r *rest.Request) (rest.List[Release], error) {
	rid, page, err := r.RIDAndPage()
	if err != nil {
		return rest.List[Release]{}, err
	}
	releases, err := r.Functions.Releases(r.Context(), r.Actor, rid, page)
	return rest.ListOf(releases, func(e function.ReleaseEntry) Release {
		return Release{Version: e.Version, Commit: e.CommitNumber, Author: e.Author.Name, CreatedAt: e.CreatedAt.UTC(),
			Functions: rest.Map(e.Functions, func(f function.Used) ReleasedFunction {
				return ReleasedFunction{f.Signature.Name, f.VersionRID(), f.Signature.String(), rest.Map(f.By, resources.ResourceOf)}
			})}
	}), err
}
