package engine

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/inbox"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// MaxPasses is how often one automation runs in a chain of runs that each caused the next.
// A second pass lets one that edits what it watches come to rest.
const MaxPasses = 2

// firstBackoff is the wait before the second try. Each later wait is four times as long.
const firstBackoff = 5 * time.Second

// running is a run in progress. Its Run is always as it was last stored, or for a new one as it began.
type running struct {
	*turn
	run   models.Run
	facts automation.Facts
	// claim takes a new run's event, in the transaction that first stores the run.
	claim func(*gorm.DB) error
	// actor is the owner, acting for this run.
	actor *access.Actor
}

// plan includes the condition's type, since that decides where a run's figure and results may go.
func (t *turn) plan() uuid.UUID {
	about := models.Trigger{ObjectTypeID: t.Definition.Condition.ObjectTypeID}
	return automation.Hash(models.AutomationDefinition{
		Condition: about, Effects: t.Definition.Effects, Fallback: t.Definition.Fallback,
	})
}

func (t *turn) runningOf(run models.Run) (*running, error) {
	if !t.kept {
		if err := automation.StoreRequirements(t.db, t.Requirements); err != nil {
			return nil, err
		}
		t.kept = true
	}
	actor := *t.Owner
	actor.Origin.RunID = &run.ID
	return &running{turn: t, run: run, actor: &actor}, nil
}

func (t *turn) begin(event models.Event, facts automation.Facts, claim func(*gorm.DB) error) error {
	r, err := t.runningOf(models.Run{
		ID: uuid.Must(uuid.NewV7()), AutomationID: t.ID, StartedAt: t.db.NowFunc(), OwnerID: t.OwnerID, Mode: t.Mode,
		RequirementsIDs: models.IDs{t.Requirements.ID},
		Occasion:        event.Occasion, Cause: t.Definition.Condition.Kind, StartedBy: event.StartedBy, Chain: event.Chain,
		Figure: facts.Figure,
		Status: models.Running, Effects: []models.EffectRun{}, Plan: t.plan(),
	})
	if err != nil {
		return err
	}
	if r.facts, r.claim = facts, claim; facts.Object != nil {
		r.run.TypeID, r.run.StoreID, r.run.Key, r.run.Before, r.run.After = facts.Object.Type.ID, event.StoreID, event.Key,
			event.Before, event.After
	}
	if passes := len(event.Chain) - len(event.Chain.Without(t.ID)); passes >= MaxPasses {
		return r.abandon(models.StoppedLoop, "It was stopped, since these automations keep triggering each other. "+
			"Change a condition or an effect so that they come to rest.")
	}
	return r.carryOn()
}

// resume goes on with a run that is to be tried again, or that was cut off.
func (t *turn) resume(run models.Run) error {
	r, err := t.runningOf(run)
	if err != nil {
		return err
	}
	if run.OwnerID != t.OwnerID || run.Mode != t.Mode || run.Plan != t.plan() || run.Cause != t.Definition.Condition.Kind {
		return r.abandon(models.Failed, "The automation was given another owner, scope, condition or effects before this run could "+
			"finish, so the rest of it was not done.")
	}
	if r.facts.Figure = run.Figure; run.Key != "" {
		if r.facts.Object, err = t.objectOf(run); err != nil {
			return err
		}
		if r.facts.Object == nil {
			return r.abandon(models.Failed,
				"The owner lost sight of the triggering object before this run could finish, so the rest of it was not done.")
		}
	}
	if shed, err := t.lostProtection(run); err != nil {
		return err
	} else if shed {
		return r.abandon(models.Failed, "The data that this run had worked out a value from lost a marking or a policy before it "+
			"could finish, so the rest of it was not done.")
	}
	r.run.RequirementsIDs = run.RequirementsIDs.With(t.Requirements.ID)
	return r.carryOn()
}

// lostProtection reports whether a run holds a figure or a result from data that had more guards than it has now,
// which are all that its later effects go by.
func (t *turn) lostProtection(run models.Run) (bool, error) {
	if run.Figure == "" && run.ResultBefore(len(run.Effects)) == nil {
		return false, nil
	}
	var earlier []models.RunRequirements
	err := t.db.Find(&earlier, "id = ANY(?)", run.RequirementsIDs).Error
	lifted := func(was models.Restriction) bool {
		return len(was.Judges) > 0 && !slices.ContainsFunc(t.Requirements.Restrictions, func(now models.Restriction) bool {
			return now.TypeID == was.TypeID && len(now.Judges) > 0
		})
	}
	return slices.ContainsFunc(earlier, func(was models.RunRequirements) bool {
		return len(was.Scope.Markings.Without(t.Requirements.Scope.Markings...)) > 0 || slices.ContainsFunc(was.Restrictions, lifted)
	}), err
}

func (t *turn) objectOf(run models.Run) (*object.Object, error) {
	set := object.Set{Type: automation.SetOf(t.Definition.Condition).Type}
	triggering, err := t.Reader.Type(set.Type)
	if err != nil || triggering.StoreID() != run.StoreID {
		return nil, err
	}
	seen, err := t.Reader.See(set, []object.State{{Key: run.Key, Cells: run.State()}})
	if err != nil {
		return nil, err
	}
	return seen[0], nil
}

func (r *running) abandon(status models.RunStatus, problem string) error {
	next := r.run
	next.Status, next.Problem, next.DueAt, next.FinishedAt = status, problem, nil, new(r.db.NowFunc())
	return r.commit(next, true)
}

// position is the index of the effect that is next, with how often it has been tried. The fallback comes after the others.
func position(run models.Run) (effect, tries int) {
	if last := len(run.Effects) - 1; last >= 0 && run.Effects[last].Status == models.Retrying {
		return last, run.Effects[last].Tries
	}
	return len(run.Effects), 0
}

// carryOn has each effect in turn, until the run ends or must wait.
func (r *running) carryOn() error {
	for {
		index, tries := position(r.run)
		effect := r.Definition.AllEffects()[index]
		a := &attempt{running: r, index: index, Effect: effect, start: time.Now()}
		a.outcome = models.EffectRun{
			Kind: effect.Kind, TargetID: effect.TargetID, Fallback: index == len(r.Definition.Effects), Tries: tries + 1,
		}
		r.facts.Result = r.run.ResultBefore(index)
		err := a.perform()
		if err != nil && !errors.Is(err, errStale) && r.ctx.Err() == nil {
			err = a.fail(err)
		}
		if err != nil || r.run.Status != models.Running {
			return err
		}
		if r.over() {
			return errStale // the next turn goes on from here, with the owner's access as it then is
		}
	}
}

// attempt is one try of one effect.
type attempt struct {
	*running
	models.Effect
	index   int
	start   time.Time
	outcome models.EffectRun
}

// after gives the run as it is once the attempt has ended in some status.
func (a *attempt) after(status models.RunStatus) models.Run {
	next, outcome, now := a.run, a.outcome, a.db.NowFunc()
	outcome.Status, outcome.Milliseconds = status, float64(time.Since(a.start).Microseconds())/1000
	next.Effects = append(slices.Clone(next.Effects[:a.index]), outcome)
	if status == models.Retrying {
		next.Status, next.DueAt = status, new(now.Add(firstBackoff<<(2*(outcome.Tries-1))))
		return next
	}
	main := a.Definition.Effects
	for status == models.Failed && len(next.Effects) < len(main) {
		skipped := main[len(next.Effects)]
		next.Effects = append(next.Effects, models.EffectRun{Kind: skipped.Kind, TargetID: skipped.TargetID, Status: models.Skipped})
	}
	switch failed := status == models.Failed || outcome.Fallback; {
	case len(next.Effects) < len(main), failed && len(next.Effects) < len(a.Definition.AllEffects()):
		next.Status, next.DueAt = models.Running, &now
	case failed:
		next.Status, next.DueAt, next.FinishedAt = models.Failed, nil, &now
	default:
		next.Status, next.DueAt, next.FinishedAt = models.Succeeded, nil, &now
	}
	return next
}

// fail records an error, unless it only shows that the automation should now be held.
func (a *attempt) fail(cause error) error {
	if fault.IsRefusal(cause) {
		present, err := automation.CheckReadiness(a.db, a.Automation)
		if err != nil {
			return err
		}
		if present.Held != "" {
			return errStale
		}
	}
	if fault.IsBusy(cause) || database.IsLockTimeout(cause) {
		return errStale // nothing was done, so it costs no try
	}
	refusal, refused := errors.AsType[*fault.Error](cause)
	if !refused {
		a.Log.ErrorContext(a.ctx, "an effect failed", "run", a.run.ID, "error", cause)
		refusal = cmp.Or(fault.OfFailure(cause),
			fault.New(fault.Internal, "InternalError",
				"Ambit failed to carry this out. The server's log has the cause, under the run's id."))
	}
	status := models.Failed
	if mayPass := !refused || refusal.Code == fault.Throttled ||
		refusal.Name == fault.ObjectChanged; mayPass && a.outcome.Tries < a.Definition.Tries {
		status = models.Retrying
	}
	a.outcome.Error, a.outcome.Edits, a.outcome.EditCount = storable(refusal.Message, maxText), nil, 0
	next := a.after(status)
	if err := a.widen(a.db, &next); err != nil {
		return err
	}
	return a.commit(next, a.Kind == models.ApplyAction || a.Kind == models.RunFunction)
}

// commit is store in a transaction of its own.
func (r *running) commit(next models.Run, guarded bool) error {
	err := r.db.Transaction(func(tx *gorm.DB) error { return r.store(tx, &next, guarded) })
	if err == nil {
		r.run = next
	}
	return err
}

// store writes a run's next state, unless another worker has. A run's first is always guarded against a stale turn.
// What has already left Ambit is recorded unguarded, or it would be sent again for nothing.
func (r *running) store(tx *gorm.DB, next *models.Run, guarded bool) (err error) {
	if next.Progress = r.run.Progress + 1; next.Progress == 1 {
		err = r.insert(tx, next)
	} else {
		update := tx.Model(next).Where("progress = ?", r.run.Progress)
		if guarded {
			update = update.Where("?", r.unchanged())
		}
		err = claimed(update.Select("terms_ids", "status", "problem", "effects", "progress", "due_at", "finished_at").Updates(next))
	}
	if err != nil || next.FinishedAt == nil || next.Status == models.Succeeded {
		return err
	}
	return inbox.Tell(tx, models.IDs{next.OwnerID}, models.RunFailed, r.ID, &next.ID)
}

func (r *running) insert(tx *gorm.DB, run *models.Run) error {
	if err := r.claim(tx); err != nil {
		return err
	}
	if err := tx.Raw("SELECT NOT EXISTS (SELECT FROM runs WHERE automation_id = ? AND occasion = ? AND leads)", r.ID, run.Occasion).
		Scan(&run.Leads).Error; err != nil {
		return err
	}
	return tx.Create(run).Error
}

// widen adds the terms as they are after a function has run, since it may have read rows that came after the turn began.
func (a *attempt) widen(db *gorm.DB, next *models.Run) error {
	if a.Mode == models.UserScope || (a.Kind != models.RunFunction && a.outcome.RepositoryID == uuid.Nil) {
		return nil
	}
	terms, err := a.RequirementsFor(db, a.Automation, a.Owner)
	if fault.IsRefusal(err) {
		return errStale
	} else if err != nil || next.RequirementsIDs.Has(terms.ID) {
		return err
	}
	next.RequirementsIDs = next.RequirementsIDs.With(terms.ID)
	return automation.StoreRequirements(db, terms)
}
