package action

import (
	"context"
	"errors"
	"hash/maphash"
	"math/rand/v2"
	"time"

	"ambit/internal/compute/function"
	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// computed is what an action's function gave, for one version of the action type.
type computed struct {
	function.Outcome
	version int
}

// mustCompute is the error of a transaction that cannot go on until the action's function has run, or run again.
type mustCompute struct {
	action    ontology.Entity
	arguments function.Arguments
	// contested names an object that it edits, if it ran before and what it read has changed.
	contested string
}

func (*mustCompute) Error() string { return "the action's function must run" }

const maxRuns = 20

// turns lets the actions of one replica that keep meeting on an object run one at a time, so that each gets through.
var (
	turnSeed = maphash.MakeSeed()
	turns    = func() (all [256]chan struct{}) {
		for i := range all {
			all[i] = make(chan struct{}, 1)
		}
		return all
	}()
)

// withFunction makes attempts, and between them runs the function outside any transaction, until one has what it needs.
// It gives the last logs.
func (s *Service) withFunction(ctx context.Context, actor *access.Actor, attempt func(*computed) error) (logs []string, _ error) {
	var last *computed
	hasTurn := false
	for runs := 0; ; runs++ {
		err := attempt(last)
		wanted, again := errors.AsType[*mustCompute](err)
		switch {
		case !again:
			return logs, err
		case runs == maxRuns:
			return logs, fault.New(fault.Conflict, fault.ObjectChanged,
				"The objects that “%s” works on kept changing while it ran, and nothing was changed. Try again.", wanted.action.DisplayName)
		case hasTurn:
			// Another replica is at the same object.
			time.Sleep(rand.N(time.Duration(runs) * 5 * time.Millisecond))
		case wanted.contested != "":
			turn := turns[maphash.String(turnSeed, wanted.contested)%uint64(len(turns))]
			select {
			case turn <- struct{}{}:
			case <-ctx.Done():
				return logs, ctx.Err()
			}
			hasTurn = true
			defer func() { <-turn }()
		}
		// The request may have waited long for a worker or a turn.
		present, err := actor.Reload(s.db.WithContext(ctx))
		if err != nil {
			return logs, err
		}
		outcome, err := s.functions.ExecuteForAction(ctx, present, wanted.action.Action.Function.ID,
			func(signature code.Signature) function.Arguments {
				taken := function.Arguments{}
				for _, p := range signature.Parameters {
					taken[p.Name] = wanted.arguments[p.Name]
				}
				return taken
			})
		if logs = outcome.Logs; err != nil {
			return logs, err
		}
		last = &computed{outcome, wanted.action.Version}
	}
}

func (r *run) mustCompute(contested string) error {
	arguments := function.Arguments{}
	for _, p := range r.action.Action.Parameters {
		t := p.Type
		if draft := r.drafts[p.APIName]; draft != nil {
			t = draft.Type.KeyType()
		}
		arguments[p.APIName] = value.JSON(t, r.values[p.APIName])
	}
	return &mustCompute{r.action, arguments, contested}
}

// followFunction makes the edits that the function returned, if all that it read is still so.
func (r *run) followFunction(last *computed) error {
	if last == nil || last.version != r.action.Version {
		return r.mustCompute("")
	}
	refs, err := r.refsOf(last.Edits)
	if err == nil {
		err = r.Lock(refs...)
	}
	if err != nil {
		return err
	}
	if outdated, err := r.Outdated(last.Reads); err != nil {
		return err
	} else if outdated && len(refs) > 0 {
		return r.mustCompute(refs[0].Type.ID.String() + refs[0].Key)
	} else if outdated {
		return r.mustCompute("")
	}
	loaded := last.Markings
	for _, carried := range r.automated.Carried {
		loaded = loaded.With(carried...)
	}
	for was := range last.Reads {
		t, err := r.open(was.ID)
		if err != nil {
			return err
		}
		loaded = loaded.With(t.Markings()...)
	}
	var shed models.IDs
	for _, edit := range last.Edits {
		kept, err := r.make(edit)
		if err != nil {
			return err
		}
		if edit.Kind != models.Delete && edit.Kind != models.Unlink {
			shed = shed.With(loaded.Without(kept...)...)
		}
	}
	return refuseMarkingRemoval(r.View, r.action, shed)
}

func (r *run) refsOf(edits []function.Edit) (refs []object.Ref, err error) {
	for _, edit := range edits {
		t, err := r.open(edit.Type.ID)
		if err != nil {
			return nil, err
		}
		if refs = append(refs, object.Ref{Type: t, Key: edit.Key}); edit.OtherKey != "" {
			if t, err = r.open(edit.Link.To.ID); err != nil {
				return nil, err
			}
			refs = append(refs, object.Ref{Type: t, Key: edit.OtherKey})
		}
	}
	return refs, nil
}

// make makes one edit, and gives the markings that its reader must hold.
func (r *run) make(edit function.Edit) (models.IDs, error) {
	refs, err := r.refsOf([]function.Edit{edit})
	if err != nil {
		return nil, err
	}
	t := refs[0].Type
	if edit.Kind == models.Create {
		_, err := r.Create(t, edit.Values)
		return t.Markings(), err
	}
	drafts := make([]*object.Draft, len(refs))
	for i, ref := range refs {
		if drafts[i], err = r.Load(ref); err != nil {
			return nil, err
		}
	}
	switch edit.Kind {
	case models.Modify:
		return t.Markings(), drafts[0].Modify(edit.Values)
	case models.Delete:
		return t.Markings(), drafts[0].Delete()
	}
	own, err := r.link(edit.Kind, edit.Link.Link.ID, drafts[0], drafts[1])
	if edit.Link.Link.Link.Through == nil {
		return t.Markings(), err
	}
	return own.With(t.Markings()...).With(refs[1].Type.Markings()...), err
}
