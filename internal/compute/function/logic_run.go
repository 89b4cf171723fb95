package function

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/logic"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/reads"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/webhook"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// This file has what a running Logic can do beyond any function: trace its blocks, call functions, and ask models.

// The limits on asking models: for one block's tries together, and for one run with all that it calls.
const (
	ModelLimit    = 30 * time.Second
	MaxModelCalls = 20
	MaxPrompt     = 100_000
)

// logicCall is one call of the Logic that has the id.
type logicCall struct {
	*Service
	actor *access.Actor
	id    uuid.UUID
}

// Given describes what an automation passes to a function, or reveals by calling it.
type Given struct {
	Markings      models.IDs
	RowRestricted bool
	Runs          []reads.Run
}

// sharedByCalls is what a run shares with all that it calls.
type sharedByCalls struct {
	Given
	modelCalls int
}

type (
	givenKey  struct{}
	sharedKey struct{}
)

// WithGiven has the functions that run in ctx send nothing to a model that is not cleared for what they are given.
func WithGiven(ctx context.Context, given Given) context.Context {
	return context.WithValue(ctx, givenKey{}, given)
}

func withShared(ctx context.Context) context.Context {
	given, _ := ctx.Value(givenKey{}).(Given)
	return context.WithValue(ctx, sharedKey{}, &sharedByCalls{Given: given})
}

// readBlocks turns a Logic's one line of log into its trace. It returns the block that did not finish, if any.
func (o *Outcome) readBlocks(of *models.LogicDependencies) (unfinished *models.BlockTrace) {
	if of == nil {
		return nil
	}
	var reported struct {
		Blocks     []models.BlockTrace
		Unfinished *int
	}
	_ = json.Unmarshal([]byte(strings.Join(o.Logs, "")), &reported) // a worker that was killed reports nothing
	o.Logs, o.Blocks = nil, slices.Clone(of.Blocks)
	for i, ran := range reported.Blocks {
		o.Blocks[i].Runs, o.Blocks[i].Milliseconds = ran.Runs, ran.Milliseconds
		for _, result := range ran.Results {
			o.Blocks[i].Results = append(o.Blocks[i].Results, text.Sanitize(result))
		}
	}
	if reported.Unfinished != nil {
		unfinished = &o.Blocks[*reported.Unfinished]
	}
	return unfinished
}

// inBlock adds the name of the block that failed to the error, and records the error in that block's trace.
func inBlock(failed *Failed, block *models.BlockTrace) *Failed {
	if block == nil {
		return failed
	}
	own := *failed.Fault
	own.Parameters = maps.Clone(own.Parameters)
	if block.Error = cmp.Or(own.Parameters["message"], own.Error()); own.Name != UserFacingError {
		own.Message = logic.InBlock(block.Name, cmp.Or(own.Parameters["message"], own.Message))
	}
	return &Failed{own.With("block", block.Name), failed.Public, cmp.Or(own.Parameters["message"], fault.Text(failed))}
}

// blockRequest is a call or a question to a model, whose answer has the Shape.
type blockRequest struct {
	Op        string
	Target    uuid.UUID
	Shape     code.Shape
	Arguments Arguments
	Prompt    string
}

func (h *host) perform(ctx context.Context, asked []byte) (answer json.RawMessage, err error) {
	var p blockRequest
	if err := json.Unmarshal(asked, &p); err != nil {
		return nil, err
	}
	own, err := resource.Locate(h.logic.db.WithContext(ctx), h.logic.id)
	if err != nil {
		return nil, err
	}
	// The Logic's own text may be in a prompt, its own or that of another which it calls.
	shared := ctx.Value(sharedKey{}).(*sharedByCalls)
	shared.Markings = shared.Markings.With(own.Markings()...).With(h.markings...)
	who := "The model"
	switch {
	case p.Op == logic.CallOp && h.dependencies.Logic.Calls.Has(p.Target):
		who = "The function"
		answer, err = h.callFunction(ctx, p, shared)
	case p.Op == logic.ModelOp && h.dependencies.Logic.Models.Has(p.Target):
		answer, err = h.askModel(ctx, p, own, shared)
	default:
		return nil, notADependency(p.Op, p.Target.String())
	}
	if err != nil {
		return nil, err
	}
	if p.Shape.Kind == code.Array && isNull(answer) {
		answer = json.RawMessage("[]")
	}
	answer, err = h.argument(p.Shape, answer)
	if wrong, ok := errors.AsType[typeMismatch](err); ok {
		err = fault.New(fault.Invalid, "AnswerOfWrongType", "%s did not answer with the type that is needed: %v.", who, wrong)
	}
	return answer, err
}

func (h *host) callFunction(ctx context.Context, p blockRequest, shared *sharedByCalls) (json.RawMessage, error) {
	find, actor := Pinned, h.logic.actor
	if h.behindAction {
		find = BehindAction
	}
	f, err := find(h.reader.DB, actor, p.Target)
	if err != nil {
		return nil, err
	}
	holder, err := resource.Locate(h.reader.DB, f.RepositoryID)
	if err != nil {
		return nil, err
	}
	shared.Markings = shared.Markings.With(holder.Markings()...)
	inner := newHost(f.Dependencies, h.reader)
	inner.reads, inner.nested, inner.behindAction = h.reads, true, h.behindAction
	outcome, err := h.logic.call(ctx, actor, f.PublishedFunction, inner, p.Arguments)
	h.markings = h.markings.With(inner.markings...)
	failed, ok := errors.AsType[*Failed](err)
	switch {
	case !ok:
		return outcome.Value, err
	case failed.Fault.Name == fault.PermissionDenied, failed.Fault.Name == UserFacingError, failed.Fault.Code == fault.Throttled:
		return nil, failed.Public
	case f.Readable && actor.Origin.RunID == nil: // a run's readers may have no role on its repository
		return nil, fault.New(fault.Invalid, RuntimeError, "“%s” failed. %s", f.Signature.Name, failed.Error()).
			Refer(failed.Fault.Referral)
	}
	return nil, fault.New(fault.Invalid, RuntimeError, "“%s” failed. To see why, run it by itself.", f.Signature.Name)
}

// askModel checks what the run has loaded or was given against what the model may receive, logs it as sent, and then asks.
func (h *host) askModel(
	ctx context.Context, p blockRequest, own resource.Located, shared *sharedByCalls,
) (json.RawMessage, error) {
	db, actor := h.logic.db.WithContext(ctx), h.logic.actor
	model, err := webhook.FindModel(db, p.Target)
	if err != nil {
		return nil, err
	}
	restricted := shared.RowRestricted || slices.ContainsFunc(slices.Collect(maps.Keys(h.reads)), (*object.Type).Restricted)
	if err := webhook.Permits(model, shared.Markings, restricted); err != nil {
		return nil, err
	}
	if shared.modelCalls++; shared.modelCalls > MaxModelCalls {
		return nil, fault.New(fault.Invalid, "TooManyModelCalls", "One run can ask models %d times.", MaxModelCalls)
	}
	if utf8.RuneCountInString(p.Prompt) > MaxPrompt {
		return nil, fault.New(fault.Invalid, "PromptTooLong", "A prompt can have %s characters.", text.Number(MaxPrompt))
	}
	if h.reader != nil {
		if err := h.reader.LogHeld(models.InModel); err != nil {
			return nil, err
		}
	}
	items := []models.Item{own.Item(), webhook.Item(model)}
	err = db.Transaction(func(tx *gorm.DB) error {
		if err := reads.LogRuns(tx, actor, models.InModel, shared.Runs, nil); err != nil {
			return err
		}
		return audit.Log(tx, actor, audit.ModelAsked, items...)
	})
	if err != nil {
		return nil, err
	}
	answer, tokens, failure := webhook.Ask(ctx, db, model,
		webhook.Question{Prompt: p.Prompt, Shape: p.Shape, Limit: h.logic.ModelLimit})
	if tokens > 0 || failure == nil {
		if err := webhook.CountTokens(db.WithContext(context.WithoutCancel(ctx)), actor, model, tokens, items); err != nil {
			return nil, err
		}
	}
	return answer, failure
}
