package function

import (
	"cmp"
	"context"
	"errors"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Published is a published function, with what the actor may do with its repository.
type Published struct {
	models.PublishedFunction
	Readable, Trashed bool
}

// RID names the function, whatever its version.
func (p Published) RID() resource.RID { return resource.FunctionClass.RID(p.NameID) }

// VersionRID names this version of it.
func (p Published) VersionRID() resource.RID { return resource.FunctionVersionClass.RID(p.ID) }

// published is the query for published functions, which it calls f, and their repositories, which it calls n.
func published(db *gorm.DB, actor *access.Actor, columns string) *gorm.DB {
	return db.Table("published_functions f JOIN located_resources n ON n.id = f.repository_id").
		Select(columns+", ? AS readable, n.trashed_at IS NOT NULL OR n.trashed_above AS trashed", actor.May(access.Read))
}

const withoutCode = "f.id, f.name_id, f.ontology_id, f.repository_id, f.version, f.precedence, f.signature, f.dependencies"

func firstPublished(db *gorm.DB, actor *access.Actor, condition, order database.SQL) (*Published, error) {
	var found []Published
	err := db.Raw("? ORDER BY ? LIMIT 1", published(db, actor, "f.*").Where("?", condition), order).Scan(&found).Error
	if err != nil || len(found) == 0 {
		return nil, err
	}
	resource.NoteRead(db, found[0].RepositoryID)
	return &found[0], nil
}

// Find finds a function that the view's actor may execute. With no version it is the highest stable one.
func Find(view *ontology.View, name, version string) (Published, error) {
	name, version = text.Shorten(text.Sanitize(name), 100), text.Shorten(text.Sanitize(version), 100)
	found, err := firstPublished(view.DB, view.Actor,
		gorm.Expr("f.name_id = (SELECT id FROM function_names WHERE ontology_id = ? AND name_key = ?)", view.ID, text.Fold(name)),
		gorm.Expr("f.version = ? DESC, f.precedence DESC", version))
	if err != nil {
		return Published{}, err
	}
	// A function's name is part of its ontology, so only the ontology's Viewers are told which permission they lack.
	known := found != nil && found.Readable
	if found != nil && !known {
		if known, err = access.Allows(view.DB, view.Actor, view.ID, access.Read); err != nil {
			return Published{}, err
		}
	}
	if !known {
		return Published{}, fault.New(fault.NotFound, "QueryNotFound", "There is no function “%s”, or you do not have access to it.",
			name).With("query", name)
	}
	switch err := found.check(view.DB, view.Actor); {
	case err != nil:
		return Published{}, err
	case version != "" && found.Version != version:
		return Published{}, fault.New(fault.NotFound, fault.QueryVersionNotFound, "“%s” has no version %s.", name, version).
			With("apiName", name).With("version", version)
	case version == "" && found.Precedence == "":
		return Published{}, fault.New(fault.NotFound, fault.QueryVersionNotFound,
			"“%s” has only pre-releases, such as %s. Ask for one by its version.", name, found.Version).With("apiName", name)
	}
	return *found, nil
}

// check refuses an actor who may not read the function's repository. It names that only to someone who can discover it.
func (p Published) check(db *gorm.DB, actor *access.Actor) error {
	if p.Readable {
		return p.checkNotTrashed()
	}
	const name = "ReadFunctionsPermissionDenied"
	repository, err := access.First(db, actor, gorm.Expr("n.id = ?", p.RepositoryID))
	if err != nil {
		return err
	}
	if repository == nil {
		return fault.New(fault.Denied, name, "To run this function you need the Viewer role on the repository that publishes it, "+
			"which you cannot discover. Ask whoever gave you the function, or an Owner of the ontology.").
			With("role", "Viewer")
	}
	err = repository.Check(db, actor, access.Read)
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		refusal.Name, refusal.Message = name, "This function runs only for those who can open its "+
			repository.Kind.Words()+". "+refusal.Message
	}
	return err
}

func (p Published) checkNotTrashed() error {
	if p.Trashed {
		return fault.New(fault.Conflict, "RepositoryTrashed",
			"The repository that publishes the function is in the trash. Ask one of its Editors to restore it.")
	}
	return nil
}

func pinned(db *gorm.DB, actor *access.Actor, id uuid.UUID) (Published, error) {
	found, err := firstPublished(db, actor, gorm.Expr("f.id = ?", id), gorm.Expr("f.id"))
	if err != nil {
		return Published{}, err
	}
	if found == nil {
		return Published{}, fault.New(fault.NotFound, "QueryNotFound", "There is no such function.").At("function")
	}
	return *found, nil
}

// Pinned loads one version of a function, if the actor may execute it.
func Pinned(db *gorm.DB, actor *access.Actor, id uuid.UUID) (Published, error) {
	found, err := pinned(db, actor, id)
	if err != nil {
		return Published{}, err
	}
	if err := found.check(db, actor); err != nil {
		return Published{}, err
	}
	return found, nil
}

// Pinned loads one version of a function, for a request that only reads.
func (s *Service) Pinned(ctx context.Context, actor *access.Actor, id uuid.UUID) (Published, error) {
	return Pinned(s.db.WithContext(ctx), actor, id)
}

// Execute runs a function by name, on its stored dependencies and the actor's permissions.
func (s *Service) Execute(
	ctx context.Context, actor *access.Actor, ontologyName, name, version string, arguments Arguments,
) (Outcome, error) {
	view, err := ontology.Open(s.db.WithContext(ctx), actor, ontology.Ref{Ontology: ontologyName})
	if err != nil {
		return Outcome{}, err
	}
	f, err := Find(view, name, version)
	if err != nil {
		return Outcome{}, err
	}
	outcome, err := s.run(ctx, actor, f.PublishedFunction, newHost(f.Dependencies, object.NewReader(view)), arguments)
	if failed, ok := errors.AsType[*Failed](err); ok {
		f.identifyIn(failed.Fault)
	}
	return outcome, err
}

// identifyIn adds the function's RID and version to a fault that its code caused.
func (p Published) identifyIn(refusal *fault.Error) {
	refusal.Parameters["functionRid"], refusal.Parameters["functionVersion"] = p.RID().String(), p.Version
}

// ExecutePinned is Execute for one version, by its id.
func (s *Service) ExecutePinned(ctx context.Context, actor *access.Actor, id uuid.UUID, arguments Binder) (Outcome, error) {
	f, err := s.Pinned(ctx, actor, id)
	if err != nil {
		return Outcome{}, err
	}
	return s.runPinned(ctx, actor, f, newHost(f.Dependencies, nil), arguments(f.Signature))
}

func (s *Service) runPinned(
	ctx context.Context, actor *access.Actor, f Published, host *host, arguments Arguments,
) (Outcome, error) {
	if f.Dependencies.ReadsOntology() {
		view, err := ontology.Open(s.db.WithContext(ctx), actor,
			ontology.Ref{Ontology: resource.ClassOf(models.Ontology).RID(f.OntologyID).String()})
		if fault.Is(err, fault.NotFound) {
			err = fault.New(fault.Denied, fault.PermissionDenied,
				"The function reads an ontology that you cannot discover. Ask one of its Owners for the Viewer role.")
		}
		if err != nil {
			return Outcome{}, err
		}
		host.reader = object.NewReader(view)
	}
	return s.run(ctx, actor, f.PublishedFunction, host, arguments)
}

var actionErrorNames = map[string]string{
	UserFacingError: fault.FunctionEncounteredUserFacingError, OutOfTime: fault.FunctionExecutionTimedOut,
	RuntimeError: fault.FunctionExecutionFailed,
}

// ExecuteForAction runs the function behind an action that the actor may apply.
// The actor needs no role on the repository, but without one gets no logs, trace or message that quotes the code.
func (s *Service) ExecuteForAction(ctx context.Context, actor *access.Actor, id uuid.UUID, arguments Binder) (Outcome, error) {
	f, err := BehindAction(s.db.WithContext(ctx), actor, id)
	if err != nil {
		return Outcome{}, err
	}
	host := newHost(f.Dependencies, nil)
	host.behindAction = true
	outcome, err := s.runPinned(ctx, actor, f, host, arguments(f.Signature))
	failed, ok := errors.AsType[*Failed](err)
	// Run history has many readers. Whatever quotes the code goes in the logs, which it shows only to the repository's Viewers.
	if automated := actor.Origin.RunID != nil; automated && ok {
		outcome.Logs, f.Readable = append(outcome.Logs, failed.Error()), false
	} else if !automated && !f.Readable {
		outcome.Logs, outcome.Trace, outcome.Blocks = nil, nil, nil
	}
	if !ok {
		return outcome, err
	}
	refusal := failed.Fault
	if !f.Readable {
		refusal = cmp.Or(failed.Public, fault.New(fault.Invalid, RuntimeError,
			"The function behind this action failed, and nothing was changed. Tell an Owner of the action type."))
	} else {
		f.identifyIn(refusal)
	}
	if name, renamed := actionErrorNames[refusal.Name]; renamed {
		refusal.Code, refusal.Name = fault.Invalid, name
	}
	return outcome, refusal
}
