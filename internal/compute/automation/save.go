package automation

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/imports"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/jobs"
	"ambit/models"
)

// SaveOptions is what goes with a change to an automation.
type SaveOptions struct {
	// BasedOn, if not 0, must be the present version. Accepts, if set, must be the Fingerprint of the scope that saving
	// generates. They keep anyone from accepting changes that they were not shown.
	BasedOn int
	Accepts string
	// Import brings what project scope lacks into the project.
	Import bool
	// Discard drops the events that it holds, and ends the runs that wait for a retry.
	// DropObsolete drops only the events that no longer fit its condition. If there are any, one of the two must be set.
	Discard, DropObsolete bool
	// Paused makes a new automation wait to be resumed.
	Paused     bool
	Submission checkpoint.Submission
}

// Create makes an automation in a project.
func (s *Service) Create(
	ctx context.Context, actor *access.Actor, project resource.RID, draft Draft, saving SaveOptions,
) (Automation, error) {
	return s.save(ctx, actor, saving, func(tx *gorm.DB, actor *access.Actor) (*Proposal, error) {
		in, err := access.RequireKind(tx, actor, project, models.Project, access.Edit)
		if err != nil {
			return nil, err
		}
		var was Automation
		if was.Resource, err = resource.Draft(&in.Located, models.Automation, draft.Name); err != nil {
			return nil, err
		}
		if err := resource.Create(tx, &was.Resource); err != nil {
			return nil, err
		}
		was.ID, was.Paused = was.Resource.ID, saving.Paused
		return propose(tx, actor, was, &draft)
	})
}

// Save replaces an automation's condition, effects, scope and sharing. Whoever does that takes it over.
func (s *Service) Save(
	ctx context.Context, actor *access.Actor, rid resource.RID, draft Draft, saving SaveOptions,
) (Automation, error) {
	return s.change(ctx, actor, rid, saving, func(Automation) Draft { return draft })
}

// Renew saves an automation unchanged: it imports what is missing, regenerates the scope, and asks any unanswered
// checkpoints. Whoever does that takes it over. owner is as in a Draft.
func (s *Service) Renew(
	ctx context.Context, actor *access.Actor, rid resource.RID, owner string, saving SaveOptions,
) (Automation, error) {
	saving.Import = true
	return s.change(ctx, actor, rid, saving, func(was Automation) Draft {
		draft := was.draft()
		draft.Owner = owner
		return draft
	})
}

func (s *Service) change(
	ctx context.Context, actor *access.Actor, rid resource.RID, saving SaveOptions, draftOf func(Automation) Draft,
) (Automation, error) {
	return s.save(ctx, actor, saving, func(tx *gorm.DB, actor *access.Actor) (*Proposal, error) {
		was, err := lock(tx, actor, rid)
		if err != nil {
			return nil, err
		}
		if saving.BasedOn != 0 && saving.BasedOn != was.Version {
			return nil, fault.New(fault.Conflict, "AutomationChanged",
				"Someone changed “%s” after this page was opened. Open it again to see what changed.", was.Resource.Name)
		}
		return propose(tx, actor, was, new(draftOf(was)))
	})
}

func (s *Service) save(
	ctx context.Context, actor *access.Actor, saving SaveOptions, begin func(*gorm.DB, *access.Actor) (*Proposal, error),
) (saved Automation, err error) {
	err = access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		p, err := begin(tx, actor)
		if err != nil {
			return err
		}
		if err := p.validate(tx, saving); err != nil {
			return err
		}
		if err := p.dropObsolete(tx, saving); err != nil {
			return err
		}
		// This can be slow, so it comes before importing, which locks the project.
		if err := p.checkThreshold(tx, saving); err != nil {
			return err
		}
		if err := p.importAndPassGate(tx, saving); err != nil {
			return err
		}
		err = p.store(tx, saving)
		saved = p.Automation
		return err
	})
	if fault.IsRefusal(err) {
		// The second request of a double click can fail because of what the first did. Report it as a repetition.
		if err := checkpoint.CheckNotRepeated(s.db.WithContext(ctx), actor, saving.Submission); err != nil {
			return saved, err
		}
	}
	return saved, err
}

func (p *Proposal) validate(tx *gorm.DB, saving SaveOptions) error {
	if saving.Accepts != "" && saving.Accepts != p.fingerprint() {
		return fault.New(fault.Conflict, fault.DependenciesChanged, "More has changed than this page shows. Reload it to see what.")
	}
	edits, err := access.Allows(tx, p.Owner, p.ID, access.Edit)
	if err != nil {
		return err
	}
	if !edits {
		return fault.New(fault.Denied, fault.PermissionDenied,
			"%s needs the Editor role on the automation, or on its project, to own it.", p.Owner.Username).At("owner")
	}
	if _, err := p.Check(tx); err != nil {
		return err
	}
	previousEnd := p.was.Definition.EndsAt
	if p.Ended(tx.NowFunc()) && (previousEnd == nil || !p.Definition.EndsAt.Equal(*previousEnd)) {
		return fault.InvalidField("endsAt", "The end has already passed. Choose a later one, or pause the automation.")
	}
	if p.Mode == models.UserScope {
		return nil
	}
	return p.requireRows(tx)
}

// importAndPassGate imports missing dependencies.
// It asks all checkpoints together: those of the imports, of the actions, and of the change itself.
func (p *Proposal) importAndPassGate(tx *gorm.DB, saving SaveOptions) error {
	missing, err := p.toImport(tx, saving.Import)
	if err != nil {
		return err
	}
	configs, err := p.checkpoints(tx, p.Owner)
	if err != nil {
		return err
	}
	// Saved answers are kept only while the owner and the definition stay the same.
	if p.OwnerID != p.was.OwnerID || encoded(p.Definition) != encoded(p.was.Definition) {
		p.Answers = nil
	}
	kept := slices.DeleteFunc(append([]models.SavedAnswer{}, p.Answers...), func(a models.SavedAnswer) bool {
		return len(unanswered(configs, []models.SavedAnswer{a})) == len(configs)
	})
	act := checkpoint.Act{
		Type: checkpoint.ChangeAutomation, Resources: []resource.Located{p.Resource},
		Uses: idsOf(slices.Concat(p.Uses(), p.was.Uses())),
	}
	action := audit.AutomationChanged
	if p.IsNew() {
		act.Type, action = checkpoint.CreateAutomation, audit.ResourceCreated
	}
	err = checkpoint.Together(tx, saving.Submission.Answers,
		func(tx *gorm.DB, answers []checkpoint.Answer) error {
			if len(missing) == 0 {
				return nil
			}
			change := imports.Change{
				Project: resource.ClassOf(models.Project).RID(*p.Resource.ProjectID), Add: missing,
				Submission: checkpoint.Submission{Answers: answers},
			}
			_, err := imports.New(tx).Apply(tx.Statement.Context, p.actor, change)
			return err
		},
		func(_ *gorm.DB, answers []checkpoint.Answer) error {
			given, err := checkpoint.AnswerAhead(act, unanswered(configs, kept), answers)
			p.Answers = append(slices.Clip(kept), given...)
			return err
		},
		func(tx *gorm.DB, answers []checkpoint.Answer) error {
			_, err := checkpoint.PassAndLog(tx, p.actor, act, checkpoint.Submission{Key: saving.Submission.Key, Answers: answers}, action)
			return err
		})
	if err != nil || len(missing) == 0 {
		return err
	}
	if missing, err = p.toImport(tx, true); len(missing) > 0 {
		return fault.New(fault.Conflict, "BranchImported", "The project imports a branch on which a dependency differs, "+
			"and automations run on main. Choose main under a repository's Settings > Ontology.")
	}
	return err
}

// toImport lists the dependencies that the project has not imported.
// If there are any, it refuses unless importing is set and the actor may import them all.
func (p *Proposal) toImport(db *gorm.DB, importing bool) (missing []resource.RID, err error) {
	d, err := driftOf(db, p.Automation, p.Graph)
	if err != nil || len(d.missing) == 0 {
		return nil, err
	}
	s, err := newDependencyLister(db, p.actor, p.Automation, p.Graph, d)
	if err != nil {
		return nil, err
	}
	if !importing {
		return nil, fault.New(fault.Conflict, "DependenciesNotImported",
			"In project scope, the project must import all that the automation depends on. It lacks %s.", s.titles(d.missing)).At("scope")
	}
	for _, n := range d.missing {
		refusal, err := d.imports.RefusalOf(db, p.actor, n.rid())
		if err != nil {
			return nil, err
		}
		if refusal != "" {
			return nil, fault.New(fault.Denied, fault.PermissionDenied, "You may not import %s. %s", s.title(n.rid()), refusal).At("scope")
		}
		missing = append(missing, n.rid())
	}
	return missing, nil
}

// checkThreshold recomputes whether a threshold is crossed, unless the stored answer is still valid.
func (p *Proposal) checkThreshold(tx *gorm.DB, saving SaveOptions) error {
	is := p.Definition.Condition
	if is.Kind != models.OnThreshold {
		return nil
	}
	// Owners who see all rows get the same figure. Otherwise the stored answer could reveal the previous owner's figure.
	allRows := (p.Mode == models.ProjectScope && p.was.Mode == p.Mode) || !p.protectionOf(p.find(is.ObjectTypeID)).RowRestricted
	sameFigure := encoded(p.was.Definition.Condition) == encoded(is) && (p.OwnerID == p.was.OwnerID || allRows)
	missed, err := p.missedChanges(tx)
	if err != nil {
		return err
	}
	if saving.Discard || missed {
		_, p.Crossed, err = Figure(p.reader, is)
		return err
	}
	if sameFigure {
		return nil
	}
	// Any held events are still to be checked, so the answer is that from before them.
	before, err := p.ReadingsAfter(p.reader, 0)
	p.Crossed = err == nil && before[0].Holds
	return err
}

func (p *Proposal) store(tx *gorm.DB, saving SaveOptions) (err error) {
	now, was, is := tx.NowFunc(), p.was.Definition.Condition, p.Definition.Condition
	p.Version, p.Pins, p.ProjectID, p.DueAt = p.Version+1, p.pins(), *p.Resource.ProjectID, now
	if p.Hold = ""; p.Paused {
		p.Hold = models.HeldPaused
	}
	if saving.Discard || was.Kind != is.Kind || was.ObjectTypeID != is.ObjectTypeID || p.NextAt == nil || was.Cron != is.Cron ||
		was.Zone != is.Zone || p.Ended(*p.NextAt) {
		if p.NextAt, err = p.NextTime(now); err != nil {
			return err
		}
	}
	if saving.Discard && !p.IsNew() {
		if err := discardEvents(tx, p.actor, p.Automation); err != nil {
			return err
		}
	}
	if err := p.recordTakeover(tx); err != nil {
		return err
	}
	if err := tx.Save(&p.AutomationHead).Error; err != nil {
		return err
	}
	if err := resource.Touch(tx, &p.Resource); err != nil {
		return err
	}
	if err := resource.SetDependencies(tx, p.ID, idsOf(rootsOf(p.Definition))); err != nil {
		return err
	}
	if err := p.watch(tx); err != nil {
		return err
	}
	return jobs.Wake(tx, p.ID)
}

// recordTakeover audits a change of owner, and notifies the former owner unless they made the change.
// A new automation counts as taken over if its owner is not the actor.
func (p *Proposal) recordTakeover(tx *gorm.DB) error {
	former := p.was.OwnerID
	if p.OwnerID == cmp.Or(former, p.actor.UserID) {
		return nil
	}
	owner := audit.Item(models.ItemUser, p.OwnerID, p.Owner.Username)
	if err := audit.Log(tx, p.actor, audit.AutomationTakenOver, p.Resource.Item(), owner); err != nil {
		return err
	}
	if p.IsNew() || former == p.actor.UserID {
		return nil
	}
	return inbox.Post(tx, models.Notice{ID: uuid.Must(uuid.NewV7()), UserID: former, Kind: models.TakenOver, AutomationID: p.ID})
}

// watch subscribes the automation to changes of its condition's object type, or unsubscribes it if it needs none.
func (a Automation) watch(tx *gorm.DB) error {
	if c := a.Definition.Condition; c.ObjectTypeID != uuid.Nil && !c.Kind.Scheduled() {
		return tx.Save(&models.Watch{WatcherID: a.ID, SubjectID: c.ObjectTypeID, Until: a.Definition.EndsAt}).Error
	}
	return tx.Delete(&models.Watch{WatcherID: a.ID}).Error
}

// missedChanges reports whether a threshold stopped collecting changes, because the automation had ended or was in the trash.
func (a Automation) missedChanges(db *gorm.DB) (bool, error) {
	if a.Definition.Condition.Kind != models.OnThreshold {
		return false, nil
	}
	watches, err := database.Exists(db,
		gorm.Expr("SELECT FROM watches WHERE watcher_id = ? AND (until IS NULL OR until > ?)", a.ID, db.NowFunc()))
	return !watches, err
}
