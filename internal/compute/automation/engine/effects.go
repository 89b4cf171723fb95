package engine

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/action"
	"ambit/internal/compute/automation"
	"ambit/internal/compute/function"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/webhook"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// How much of an effect its run keeps. A result that is cut cannot be given to a later effect.
const (
	maxText   = 2000
	maxResult = 64 << 10
	maxLogs   = 64 << 10
	maxEdits  = 20
)

func storable(s string, limit int) string { return text.Shorten(text.Sanitize(s), limit) }

func keptLogs(logs []string) (kept []string) {
	size := 0
	for i, line := range logs {
		// The last line says why a function failed.
		if size += min(len(line), maxText) + 1; size <= maxLogs || i == len(logs)-1 {
			kept = append(kept, storable(line, maxText))
		} else if i == len(logs)-2 {
			kept = append(kept, "… (a run keeps the first 64 kB of its logs)")
		}
	}
	return kept
}

// perform has the effect, and stores its success. Any other error than errStale is the effect's failure.
func (a *attempt) perform() error {
	data, err := dataOf(a.Effect, a.facts, &a.outcome)
	switch {
	case err != nil:
		return err
	case a.Kind == models.ApplyAction && a.RepositoryBehind(a.TargetID) != uuid.Nil:
		return a.slowly(a.ctx, func() error { return a.apply(data) })
	case a.Kind == models.ApplyAction:
		return a.apply(data)
	case a.Kind == models.RunFunction:
		err := a.slowly(a.ctx, func() error {
			actor, err := a.actor.Reload(a.db) // it may have waited long
			if err != nil {
				return err
			}
			return a.execute(a.ctx, actor, a.Effect, data, &a.outcome)
		})
		if err != nil {
			return err
		}
		next := a.after(models.Succeeded)
		if err := a.widen(a.db, &next); err != nil {
			return err
		}
		return a.commit(next, true)
	}
	// The run is stored before anything leaves, so that a second try has the same id, and nothing leaves unrecorded.
	begun := a.run
	begun.DueAt = new(a.db.NowFunc())
	if err := a.commit(begun, true); err != nil {
		return err
	}
	if a.Kind == models.Notify {
		err = a.notify()
	} else {
		err = a.call(data)
	}
	if err != nil {
		return err
	}
	return a.commit(a.after(models.Succeeded), false)
}

// data holds an effect's values by parameter.
type data map[string]automation.Datum

// dataOf also notes the values in the effect's outcome.
func dataOf(effect models.Effect, facts automation.Facts, outcome *models.EffectRun) (data, error) {
	for _, input := range automation.InputsOf(effect) {
		if _, ok := facts.Of(input); !ok && input.Kind == models.ResultInput {
			return nil, fault.New(fault.Invalid, "ResultTooLarge",
				"The function's result is larger than the %d kB that a later effect can be given.", maxResult>>10)
		} else if !ok {
			return nil, fault.New(fault.Invalid, fault.PropertiesNotFound,
				"The triggering object no longer has the property “%s”. Edit the automation.", input.Value)
		}
	}
	all := data{}
	outcome.Parameters = map[string]string{}
	for name, input := range effect.Inputs {
		all[name], _ = facts.Of(input)
		outcome.Parameters[name] = storable(all[name].Text, maxText)
	}
	return all, nil
}

// requestOf asks for one of an automation's actions, at the version that its graph has.
func requestOf(a automation.Automation, g *automation.Graph, index int, given data) action.Request {
	id := a.Definition.AllEffects()[index].TargetID
	request := action.Request{
		Ontology: g.Ontology(), Action: resource.ClassOf(models.ActionType).RID(id).String(), Version: g.ActionVersion(id),
		Arguments: map[string]action.Argument{},
		Automated: &action.Automated{Automation: a.Resource, Carried: g.Carried(a.Definition, index)},
	}
	for name, datum := range given {
		request.Arguments[name] = action.Argument{Text: datum.Text}
	}
	return request
}

// noteAction puts an action's result in its outcome, and gives what went wrong in words that make sense in a history.
// Those call the user only by who.
func noteAction(result action.Result, err error, who string, outcome *models.EffectRun) error {
	outcome.Logs, outcome.Edits, outcome.EditCount = keptLogs(result.Logs), result.Edits[:min(len(result.Edits),
		maxEdits)], len(result.Edits)
	refusal, _ := errors.AsType[*fault.Error](err)
	switch unmet := result.Unmet(); {
	case len(unmet) > 0:
		return fault.New(fault.Denied, "SubmissionCriteriaNotMet", "The action's submission criteria are not met for %s. %s", who,
			strings.Join(unmet, " "))
	case refusal != nil && (refusal.Name == fault.ActionTypeNotFound || refusal.Name == fault.OntologyNotFound):
		return fault.New(fault.Denied, fault.PermissionDenied, "The action type is no longer open to %s.", who)
	}
	return err
}

// theOwner stands for a name that some readers of a history may not discover.
const theOwner = "the owner"

// apply stores the run in the action's own transaction, so the two commit together or not at all.
func (a *attempt) apply(given data) error {
	var next models.Run
	request := requestOf(a.Automation, a.Graph, a.index, given)
	request.Submission, request.Automated.Chain = checkpoint.FromSavedAnswers(a.Answers), append(slices.Clone(a.run.Chain), a.ID)
	request.Automated.Commit = func(tx *gorm.DB, result action.Result) error {
		_ = noteAction(result, nil, theOwner, &a.outcome) // it has been applied
		next = a.after(models.Succeeded)
		if err := a.widen(tx, &next); err != nil {
			return err
		}
		return a.store(tx, &next, true)
	}
	a.outcome.RepositoryID = a.RepositoryBehind(a.TargetID)
	result, err := a.actions.Apply(a.ctx, a.actor, request)
	if err = noteAction(result, err, theOwner, &a.outcome); err == nil {
		a.run = next
	}
	return err
}

func (e *Engine) execute(
	ctx context.Context, by *access.Actor, effect models.Effect, given data, outcome *models.EffectRun,
) error {
	ran, err := e.functions.ExecutePinned(ctx, by, effect.TargetID, func(signature code.Signature) function.Arguments {
		arguments := function.Arguments{}
		for _, p := range signature.Parameters {
			datum, ok := given[p.Name]
			// A constant was made canonical for its parameter's type, and any value can stand as text.
			if wanted := value.TypeOf(p.Shape.Kind); ok &&
				(wanted == value.String || (wanted != "" && effect.Inputs[p.Name].Kind == models.ConstantInput)) {
				datum.Type = wanted
			}
			if ok {
				arguments[p.Name] = datum.JSON()
			}
		}
		return arguments
	})
	if outcome.Logs, outcome.Result = keptLogs(ran.Logs), string(ran.Value); len(ran.Value) > maxResult {
		outcome.Result = storable(outcome.Result[:maxText], maxText) + "…"
	}
	return err
}

// payload is the body of a webhook's call.
type payload struct {
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      struct {
		AutomationRID resource.RID               `json:"automationRid"`
		RunRID        resource.RID               `json:"runRid"`
		Fields        map[string]json.RawMessage `json:"fields"`
	} `json:"data"`
}

func payloadOf(run models.Run, given data) ([]byte, error) {
	p := payload{Type: "automation.run", Timestamp: run.StartedAt.UTC()}
	p.Data.AutomationRID, p.Data.RunRID = resource.ClassOf(models.Automation).RID(run.AutomationID), resource.RunClass.RID(run.ID)
	p.Data.Fields = map[string]json.RawMessage{}
	for name, datum := range given {
		p.Data.Fields[name] = datum.JSON()
	}
	return json.Marshal(p)
}

// messageID is the same for each try of one effect of one run.
func (a *attempt) messageID(to uuid.UUID) uuid.UUID {
	return uuid.NewSHA1(a.run.ID, []byte(strconv.Itoa(a.index)+to.String()))
}

func (a *attempt) call(given data) error {
	destination, err := webhook.Find(a.db, a.TargetID)
	if err != nil {
		return err
	}
	leaving := a.Leaving(a.Automation, a.index)
	if err := webhook.Permits(destination, leaving.Markings, leaving.RowRestricted); err != nil {
		return err
	}
	body, err := payloadOf(a.run, given)
	if err != nil {
		return err
	}
	err = access.Transact(a.ctx, a.db, a.actor, func(tx *gorm.DB, owner *access.Actor) error {
		return audit.Log(tx, owner, audit.WebhookCalled, a.Resource.Item(), webhook.Item(destination))
	})
	if err != nil {
		return err
	}
	return a.waiting(func() error {
		return webhook.Call(a.ctx, destination, "msg_"+a.messageID(destination.ID).String(), body)
	})
}
