package automation

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/imports"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/jobs"
	"ambit/models"
)

// SaveOptions is what goes with a change to an automation.
type SaveOptions struct {
	// BasedOn, if not 0, must be its present version, and Accepts, if set, the Fingerprint of the scope that is generated.
	// So nobody takes on what they were not shown.
	BasedOn int
	Accepts string
	// Import brings what project scope lacks into the project.
	Import bool
	// Discard drops the events that it holds.
	Discard bool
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

// Renew saves an automation as it is: it imports what is missing, generates the scope anew,
// and asks any checkpoints that are unanswered.
// Whoever does that takes it over. owner is as in a Draft.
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
		if err := p.vet(tx, saving); err != nil {
			return err
		}
		// This can be slow, so it comes before importing, which locks the project.
		if err := p.measure(tx, saving); err != nil {
			return err
		}
		if err := p.pass(tx, saving); err != nil {
			return err
		}
		err = p.store(tx, saving)
		saved = p.Automation
		return err
	})
	if fault.IsRefusal(err) {
		// The second half of a double click trips over what the first has done.
		err = cmp.Or(checkpoint.CheckNotRepeated(s.db.WithContext(ctx), actor, saving.Submission), err)
	}
	return saved, err
}

func (p *Proposal) vet(tx *gorm.DB, saving SaveOptions) error {
	if saving.Accepts != "" && saving.Accepts != p.fingerprint() {
		return fault.New(fault.Conflict, fault.DependenciesChanged, "More has changed than this page shows. Reload it to see what.")
	}
	if edits, err := access.Allows(tx, p.Owner, p.ID, access.Edit); err != nil || !edits {
		return cmp.Or[error](err, fault.New(fault.Denied, fault.PermissionDenied,
			"%s needs the Editor role on the automation, or on its project, to own it.", p.Owner.Username).At("owner"))
	}
	if _, err := p.Check(tx); err != nil {
		return err
	}
	if end := p.Definition.EndsAt; p.Ended(tx.NowFunc()) &&
		(p.was.Definition.EndsAt == nil || !end.Equal(*p.was.Definition.EndsAt)) {
		return fault.InvalidField("endsAt", "The end has already passed. Choose a later one, or pause the automation.")
	}
	if p.Mode == models.UserScope {
		return nil
	}
	return p.requireRows(tx)
}

// pass imports what is missing, and asks together the checkpoints of that, of the actions, and of the change itself.
func (p *Proposal) pass(tx *gorm.DB, saving SaveOptions) error {
	missing, err := p.toImport(tx, saving.Import)
	if err != nil {
		return err
	}
	configs, err := p.checkpoints(tx, p.Owner)
	if err != nil {
		return err
	}
	// An answer stands for as long as the same owner has the automation do the same thing.
	if p.OwnerID != p.was.OwnerID || encoded(p.Definition) != encoded(p.was.Definition) {
		p.Answers = nil
	}
	kept := slices.DeleteFunc(append([]models.SavedAnswer{}, p.Answers...), func(a models.SavedAnswer) bool {
		return len(unanswered(configs, []models.SavedAnswer{a})) == len(configs)
	})
	act, action := checkpoint.Act{Type: checkpoint.ChangeAutomation, Resources: []resource.Located{p.Resource},
		Markings: p.quoted()}, audit.AutomationChanged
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

// toImport lists what project scope lacks, or refuses if that is not to be imported or the actor may not import some of it.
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
		if err != nil || refusal != "" {
			return nil, cmp.Or[error](err,
				fault.New(fault.Denied, fault.PermissionDenied, "You may not import %s. %s", s.title(n.rid()), refusal).At("scope"))
		}
		missing = append(missing, n.rid())
	}
	return missing, nil
}

// discards reports whether waiting events are dropped. Those of another kind or type mean nothing to the new condition.
func (p *Proposal) discards(saving SaveOptions) bool {
	was, is := p.was.Definition.Condition, p.Definition.Condition
	return saving.Discard || was.Kind != is.Kind || was.ObjectTypeID != is.ObjectTypeID
}

// measure finds whether a threshold is crossed, unless what is stored still holds.
func (p *Proposal) measure(tx *gorm.DB, saving SaveOptions) error {
	is := p.Definition.Condition
	if is.Kind != models.OnThreshold {
		return nil
	}
	// Owners who see all rows see the same figure. Another's may not be told from what this one is shown.
	allRows := (p.Mode == models.ProjectScope && p.was.Mode == p.Mode) || !p.exposure(p.find(is.ObjectTypeID)).RowRestricted
	sameFigure := encoded(p.was.Definition.Condition) == encoded(is) && (p.OwnerID == p.was.OwnerID || allRows)
	lostTrack, err := p.lostTrack(tx)
	if err == nil && (p.discards(saving) || !sameFigure || lostTrack) {
		_, p.Crossed, err = Figure(p.reader, is)
	}
	return err
}

func (p *Proposal) store(tx *gorm.DB, saving SaveOptions) (err error) {
	now, was, is := tx.NowFunc(), p.was.Definition.Condition, p.Definition.Condition
	p.Version, p.Pins, p.ProjectID, p.DueAt = p.Version+1, p.pins(), *p.Resource.ProjectID, now
	if p.Hold = ""; p.Paused {
		p.Hold = models.HeldPaused
	}
	discard := p.discards(saving)
	if discard || p.NextAt == nil || was.Cron != is.Cron || was.Zone != is.Zone || p.Ended(*p.NextAt) {
		p.NextAt, err = p.NextTime(now)
	}
	if err == nil && discard && !p.IsNew() {
		err = discardEvents(tx, p.actor, p.Automation)
	}
	if err == nil && p.OwnerID != cmp.Or(p.was.OwnerID, p.actor.UserID) {
		err = audit.Log(tx, p.actor, audit.AutomationTakenOver, p.Resource.Item(),
			audit.Item(models.ItemUser, p.OwnerID, p.Owner.Username))
	}
	if former := p.was.OwnerID; err == nil && !p.IsNew() && former != p.OwnerID && former != p.actor.UserID {
		err = tx.Create(&models.Notice{ID: uuid.Must(uuid.NewV7()), UserID: former, Kind: models.TakenOver, AutomationID: p.ID}).Error
	}
	if err != nil {
		return err
	}
	return cmp.Or(tx.Save(&p.AutomationHead).Error, resource.Touch(tx, &p.Resource),
		resource.SetDependencies(tx, p.ID, idsOf(rootsOf(p.Definition))),
		p.watch(tx), jobs.Wake(tx, p.ID))
}

// watch has the outbox gather the changes that the condition is about.
func (a Automation) watch(tx *gorm.DB) error {
	if c := a.Definition.Condition; c.ObjectTypeID != uuid.Nil && !c.Kind.Scheduled() {
		return tx.Save(&models.Watch{WatcherID: a.ID, SubjectID: c.ObjectTypeID, Until: a.Definition.EndsAt}).Error
	}
	return tx.Delete(&models.Watch{WatcherID: a.ID}).Error
}

// lostTrack reports whether a threshold has gathered nothing for a time, having ended or been in the trash,
// and holds no earlier change that could be a crossing.
func (a Automation) lostTrack(db *gorm.DB) (bool, error) {
	if a.Definition.Condition.Kind != models.OnThreshold {
		return false, nil
	}
	tracks, err := database.Exists(db, gorm.Expr("SELECT FROM watches WHERE watcher_id = ? AND (until IS NULL OR until > ?) UNION "+
		"ALL SELECT FROM events WHERE watcher_id = ?", a.ID, db.NowFunc(), a.ID))
	return !tracks, err
}

// discardEvents is audited whether or not there are any, since they include changes to rows that the actor may not see.
func discardEvents(tx *gorm.DB, actor *access.Actor, a Automation) error {
	_, err := object.Forget(tx, gorm.Expr("watcher_id = ?", a.ID))
	return cmp.Or(err, audit.Log(tx, actor, audit.EventsDiscarded, a.Resource.Item()))
}
