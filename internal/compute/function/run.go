package function

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"ambit/internal/compute/repository"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/sandbox"
	"ambit/internal/platform/sandbox/typescript"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Outcome is what came of running a function. Its logs and trace are there when it failed, too.
type Outcome struct {
	Signature code.Signature
	// Value is the result as JSON, with objects as their primary keys. Edits are returned to the caller, and never applied here.
	Value json.RawMessage
	Edits []Edit
	Logs  []string
	Took  time.Duration
	// Trace is where in the source an error arose, innermost first.
	Trace []code.Position
	// Blocks is what each block of a Logic did. A Logic has no other trace, and no logs.
	Blocks []models.BlockTrace
	// Reads and Markings cover all that it loaded.
	Reads    object.Reads
	Markings models.IDs
	Loaded   Loaded
}

// Loaded holds the object types that a function read, by the names that its code uses.
type Loaded map[string]LoadedType

// LoadedType has the Titles of the objects that were read, by key, unless the key is the title.
type LoadedType struct {
	RID         resource.RID
	DisplayName string
	Titles      map[string]string
}

// Failed is the error of a function that ran and gave no result. Its fault may quote the code, and says where.
type Failed struct {
	Fault *fault.Error
	// Public is what someone who may not read the code is told, or nil if that is nothing.
	Public *fault.Error
	// Cause is what the caller is told, without the file and line or the block.
	Cause string
}

func (f *Failed) Error() string { return f.Fault.Error() }

// Unwrap returns the fault.
func (f *Failed) Unwrap() error { return f.Fault }

// The names of the faults that a function's own code causes.
const (
	RuntimeError    = "QueryRuntimeError"
	UserFacingError = "QueryEncounteredUserFacingError"
	OutOfTime       = "QueryTimeExceededLimit"
	DependencyGone  = "DependencyGone"
	OutOfMemory     = "QueryMemoryExceededLimit"
)

// run runs a function, and logs what it read. Unless that succeeds, nothing of the outcome is given out.
func (s *Service) run(
	ctx context.Context, actor *access.Actor, f models.PublishedFunction, h *host, arguments Arguments,
) (Outcome, error) {
	ctx = withShared(ctx)
	if h.reader == nil {
		return s.call(ctx, actor, f, h, arguments)
	}
	h.reader.Hold()
	outcome, err := s.call(ctx, actor, f, h, arguments)
	way := h.way
	if checkpoint.Stopped(err) {
		// Being asked can depend on what it has loaded so far, so that is logged too.
		outcome, way = Outcome{Signature: f.Signature}, models.ByFunction
	}
	if err := h.reader.Release(way); err != nil {
		return Outcome{Signature: f.Signature}, err
	}
	return outcome, err
}

func (s *Service) call(
	ctx context.Context, actor *access.Actor, f models.PublishedFunction, h *host, arguments Arguments,
) (Outcome, error) {
	outcome, start := Outcome{Signature: f.Signature, Reads: h.reads, Loaded: h.loaded}, time.Now()
	if f.Dependencies.Logic != nil {
		h.logic = &logicCall{s, actor, f.RepositoryID}
	}
	loading, cancel := context.WithTimeout(ctx, s.TimeLimit)
	defer cancel()
	input, err := h.input(loading, f.Signature, arguments)
	if loading.Err() != nil && ctx.Err() == nil {
		return outcome, s.explain(f.Signature.Name, &sandbox.Failure{Cause: sandbox.OutOfTime}, nil)
	}
	if err != nil {
		return outcome, err
	}
	job := sandbox.Job{Owner: actor.UserID.String(), Limit: s.TimeLimit - time.Since(start), Nested: h.nested}
	result, logs, err := sandbox.Run(ctx, job, sandbox.Call{Script: f.Script, Input: input, Answer: h.answer})
	outcome.Logs, outcome.Took, outcome.Markings = logs, time.Since(start), h.markings
	unfinished := outcome.readBlocks(f.Dependencies.Logic)
	if failure, failed := errors.AsType[*sandbox.Failure](err); failed && h.logic != nil {
		return outcome, inBlock(s.explain(f.Signature.Name, failure, h.refusals), unfinished)
	} else if failed {
		if outcome.Trace = typescript.Trace(f.Bundle, failure.Stack); outcome.Trace == nil && repository.IsPath(failure.Place.File) {
			outcome.Trace = []code.Position{failure.Place}
		} else if outcome.Trace == nil && failure.Cause == sandbox.Thrown {
			outcome.Trace = []code.Position{f.Signature.Position}
		}
		return outcome, located(s.explain(f.Signature.Name, failure, h.refusals), outcome.Trace)
	}
	if busy := repository.Busy(err); busy != nil {
		return outcome, busy
	}
	if err != nil {
		return outcome, err
	}
	if f.Signature.Result.Kind == code.Edits {
		outcome.Edits, outcome.Value, err = h.edits(result.Value)
	} else {
		outcome.Value, err = h.conform(f.Signature.Result, result.Value, "the result")
	}
	if wrong, ok := errors.AsType[typeMismatch](err); ok {
		if h.logic == nil {
			outcome.Trace = []code.Position{{File: f.Signature.File, Line: cmp.Or(result.Line, f.Signature.Line)}}
		}
		err = located(&Failed{Fault: fault.New(fault.Invalid, RuntimeError, "In what “%s” returned, %v.", f.Signature.Name, wrong)},
			outcome.Trace)
	}
	return outcome, err
}

func (s *Service) explain(name string, failure *sandbox.Failure, refusals []*fault.Error) *Failed {
	limit := func(errorName, format string, args ...any) *Failed {
		what := fmt.Sprintf(format, args...)
		return &Failed{
			Fault:  fault.New(fault.Invalid, errorName, "“%s” %s", name, what),
			Public: fault.New(fault.Invalid, errorName, "The function behind this action %s", what),
		}
	}
	switch failure.Cause {
	case sandbox.OutOfTime:
		return limit(OutOfTime, "was stopped at its time limit of %g s. "+
			"Look for an endless loop, a regular expression that backtracks, or work that an aggregate could do.", s.TimeLimit.Seconds())
	case sandbox.OutOfMemory:
		return limit(OutOfMemory, "ran out of its %d MB of memory. Hold fewer objects at once, with asyncIter or an aggregate.",
			sandbox.MaxHeap>>20)
	case sandbox.OutOfStack:
		return limit(OutOfMemory, "overflowed its stack. Look for recursion that never ends, or data that nests too deeply.")
	case sandbox.ResultTooLarge:
		return limit(RuntimeError, "returned more than its limit of %d MB. Return less, or a page at a time.", sandbox.MaxResult>>20)
	case sandbox.NeverSettled:
		return limit(RuntimeError, "waits for a promise that nothing will ever settle.")
	case sandbox.Thrown:
	}
	message := text.Shorten(text.Sanitize(failure.Message), 2000)
	switch {
	case failure.Refusal > 0 && failure.Refusal <= len(refusals):
		refusal := refusals[failure.Refusal-1]
		// A missing role or marking is about the user and reveals nothing of the code, so anyone may be told.
		if refusal.Name == fault.PermissionDenied || refusal.Name == UserFacingError {
			return &Failed{Fault: refusal, Public: refusal}
		}
		if refusal.Code == fault.Throttled {
			return &Failed{
				Fault: refusal, Public: fault.New(refusal.Code, refusal.Name, "Something that the function asks is busy or down. Try again."),
			}
		}
		return &Failed{Fault: refusal}
	case failure.UserFacing:
		refusal := fault.New(fault.Conflict, UserFacingError, "%s", message).With("message", message)
		return &Failed{Fault: refusal, Public: refusal}
	}
	return &Failed{
		Fault: fault.New(fault.Invalid, RuntimeError, "%s: %s", text.Shorten(text.Sanitize(failure.Name), 100), message).
			With("message", message),
	}
}

// located adds where a failure arose to its fault. A message that was written for users stays as it is.
func located(failed *Failed, trace []code.Position) *Failed {
	if len(trace) == 0 {
		return failed
	}
	own := *failed.Fault
	own.Parameters = maps.Clone(own.Parameters)
	if own.Name != UserFacingError {
		own.Message = trace[0].String() + ": " + own.Message
	}
	places := make([]string, len(trace))
	for i, place := range trace {
		places[i] = place.String()
	}
	return &Failed{at(&own, trace[0]).With("stacktrace", strings.Join(places, "\n")), failed.Public, fault.Text(failed)}
}
