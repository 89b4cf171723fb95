package engine

import (
	"context"
	"slices"

	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/reads"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
)

// DryRunResult is what a run would do.
type DryRunResult struct {
	// InSet counts the objects in the condition's set.
	// Object is the one that was tried, or nil if the set is empty or runs are not about one object.
	InSet  int64
	Object *object.Object
	// Figure and Holds are for a threshold.
	Figure string
	Holds  bool
	// Effects is empty if a run needs an object and the set has none.
	Effects []DryRunEffect
}

// DryRunEffect is what one effect would do. Preview is a notification's text, or a webhook's body.
type DryRunEffect struct {
	models.EffectRun
	Preview string
}

// DryRun tries a draft, or the saved automation if draft is nil, without changing or sending anything,
// but for what a Logic asks a model.
// It runs as the actor, whoever the owner is. key chooses the triggering object; the default is the first in the set.
func (e *Engine) DryRun(
	ctx context.Context, actor *access.Actor, target resource.RID, draft *automation.Draft, key string,
) (r DryRunResult, err error) {
	db := e.db.WithContext(ctx)
	p, err := automation.Propose(db, actor, target, draft)
	if err != nil {
		return r, err
	}
	p.Owner = actor
	reader, err := p.Check(db)
	if err != nil {
		return r, err
	}
	condition := p.Definition.Condition
	if err := r.evaluateCondition(reader, condition, key); err != nil || (condition.Kind.HasObject() && r.Object == nil) {
		return r, err
	}
	run := models.Run{AutomationID: p.ID, StartedAt: db.NowFunc()}
	for i, effect := range p.Definition.Effects {
		one := DryRunEffect{EffectRun: models.EffectRun{Kind: effect.Kind, TargetID: effect.TargetID, Status: models.Skipped}}
		if !slices.ContainsFunc(r.Effects, func(earlier DryRunEffect) bool { return earlier.Status == models.Failed }) {
			facts := automation.Facts{Object: r.Object, Figure: r.Figure, Result: run.ResultBefore(i)}
			switch err := e.dryRunEffect(ctx, p, i, run, facts, &one); {
			case fault.IsRefusal(err) && !checkpoint.Stopped(err):
				one.Status, one.Error = models.Failed, fault.Text(err)
			case err != nil:
				return r, err
			case !one.Unmet:
				one.Status = models.Succeeded
			}
		}
		r.Effects, run.Effects = append(r.Effects, one), append(run.Effects, one.EffectRun)
	}
	return r, nil
}

// evaluateCondition fills in InSet, and the figure or the triggering object.
func (r *DryRunResult) evaluateCondition(reader *object.Reader, c models.Trigger, key string) (err error) {
	if !c.Kind.HasSet() {
		return nil
	}
	set := automation.SetOf(c)
	if r.InSet, err = reader.Count(set); err != nil {
		return err
	}
	switch {
	case c.Kind == models.OnThreshold:
		r.Figure, r.Holds, err = automation.Figure(reader, c)
	case key != "":
		var found object.Object
		found, err = reader.One(object.Set{Type: set.Type}, &key)
		r.Object = &found
	default:
		var page object.Page
		if page, err = reader.List(set, nil, paging.Request{Size: 1}); len(page.Rows) > 0 {
			r.Object = &page.Rows[0]
		}
	}
	return err
}

func (e *Engine) dryRunEffect(
	ctx context.Context, p *automation.Proposal, index int, run models.Run, facts automation.Facts, into *DryRunEffect,
) error {
	effect := p.Definition.Effects[index]
	inputs, err := resolveInputs(effect, facts, &into.EffectRun)
	if err != nil {
		return err
	}
	if into.Unmet = !facts.Pass(effect.OnlyIf); into.Unmet {
		return nil
	}
	var given []reads.Run
	if o := facts.Object; o != nil {
		given = []reads.Run{{TypeID: o.Type.ID, StoreID: o.Type.StoreID(), Key: o.Key(), Ways: []models.ReadWay{models.ByAutomation}}}
	}
	ctx = withGiven(ctx, p.OutgoingProtection(p.Automation, index), given)
	switch effect.Kind {
	case models.ApplyAction:
		request := actionRequest(p.Automation, p.Graph, index, inputs)
		request.ValidateOnly = true
		result, err := e.actions.Apply(ctx, p.Owner, request)
		copyResult(result, &into.EffectRun)
		return actionFailure(result, err, p.Owner.Username)
	case models.RunFunction:
		return e.runFunction(ctx, p.Owner, functionCall{effect, inputs}, &into.EffectRun)
	case models.CallWebhook:
		body, err := payloadOf(run, inputs)
		into.Preview = string(body)
		return err
	default:
		into.Preview = storable(facts.Fill(effect.Subject+"\n\n"+effect.Body), maxResult)
		return nil
	}
}
