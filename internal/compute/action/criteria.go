package action

import (
	"slices"

	"github.com/google/uuid"

	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// checkCriteria returns a verdict on each criterion for which decidable is true.
func (r *run) checkCriteria(decidable func(models.Criterion) bool) ([]Verdict, error) {
	var verdicts []Verdict
	for _, criterion := range r.action.Action.Criteria {
		if !decidable(criterion) {
			continue
		}
		met, err := r.meets(criterion)
		if err != nil {
			return nil, err
		}
		verdicts = append(verdicts, Verdict{criterion.Message, met})
	}
	return verdicts, nil
}

// meets reports whether a criterion holds. Any comparison with null fails. So does any test of a property that is guarded
// from the user, since otherwise losing access to a property could let them apply the action.
func (r *run) meets(c models.Criterion) (bool, error) {
	if len(c.Groups) > 0 {
		return InGroups(r.Actor, c), nil
	}
	if draft := r.drafts[c.Left.Parameter]; draft != nil && draft.Hides(c.Left.Property) {
		return false, nil
	}
	t, err := r.Schema.ComparedType(r.action, c)
	if err != nil {
		return false, err
	}
	left, _ := r.evaluate(c.Left, t)
	if c.Operator == models.IsEmpty || c.Operator == models.IsNotEmpty || left == "" {
		return (left == "") == (c.Operator == models.IsEmpty), nil
	}
	if len(c.Values) > 0 {
		listed := slices.ContainsFunc(c.Values, func(v string) bool { return value.Compare(t, left, v) == 0 })
		return listed == (c.Operator == models.IsOneOf), nil
	}
	right, _ := r.evaluate(c.Right, t)
	order := value.Compare(t, left, right)
	return right != "" && map[models.Operator]bool{
		models.Equals: order == 0, models.NotEquals: order != 0,
		models.Less: order < 0, models.LessOrEqual: order <= 0, models.Greater: order > 0, models.GreaterOrEqual: order >= 0,
	}[c.Operator], nil
}

// InGroups reports whether the actor is in one of a criterion's groups.
func InGroups(actor *access.Actor, c models.Criterion) bool {
	return slices.ContainsFunc(actor.Principals, func(id uuid.UUID) bool { return slices.Contains(c.Groups, id.String()) })
}

// Offer is an action that can be applied to a given object.
type Offer struct {
	Action ontology.Entity
	// Parameter is the one that the object goes in.
	Parameter string
	// Unmet holds the messages of criteria that fail whatever the other parameters are.
	Unmet []string
}

// Offers lists the actions that the reader's actor may open and that take an object.
func Offers(reader *object.Reader, on object.Object) ([]Offer, error) {
	if reader.Branch != nil {
		return nil, nil
	}
	allowed, err := reader.Allowed(access.Read)
	if err != nil {
		return nil, err
	}
	var offers []Offer
	for _, e := range allowed.OfKind(models.ActionType) {
		at := slices.IndexFunc(e.Action.Parameters, func(p models.Parameter) bool { return p.ObjectTypeID == on.Type.ID })
		if at < 0 {
			continue
		}
		if err := RequireParameters(reader, e); fault.IsRefusal(err) {
			continue
		} else if err != nil {
			return nil, err
		}
		name := e.Action.Parameters[at].APIName
		unmet, err := FailingCriteria(reader, e, map[string]object.Object{name: on})
		if err != nil {
			return nil, err
		}
		offers = append(offers, Offer{e, name, unmet})
	}
	return offers, nil
}

// RequireParameters refuses an actor who cannot read some type of object that an action needs.
func RequireParameters(reader *object.Reader, action ontology.Entity) error {
	r := &run{Batch: object.NewBatch(reader), action: action}
	for _, p := range action.Action.Parameters {
		if p.ObjectTypeID == uuid.Nil || p.Optional {
			continue
		}
		if _, err := r.open(p.ObjectTypeID); err != nil {
			return err
		}
	}
	return nil
}

// partialRun returns a run that knows only the user and some objects, for checking criteria before a form is filled in.
func partialRun(reader *object.Reader, action ontology.Entity, known map[string]object.Object) *run {
	r := &run{
		Batch: object.NewBatch(reader), action: action, now: reader.DB.NowFunc(), values: map[string]string{},
		objects: map[string]properties{},
	}
	for name, o := range known {
		r.values[name], r.objects[name] = o.Key(), o.Get
	}
	return r
}

// Meets reports whether a criterion that uses no parameter holds.
func Meets(reader *object.Reader, action ontology.Entity, c models.Criterion) (bool, error) {
	return partialRun(reader, action, nil).meets(c)
}

// FailingCriteria returns the messages of the criteria that already fail, knowing only the user and some objects.
func FailingCriteria(reader *object.Reader, action ontology.Entity, known map[string]object.Object) ([]string, error) {
	r := partialRun(reader, action, known)
	isKnown := func(operand models.Operand) bool {
		return operand.Kind != models.FromParameter || r.objects[operand.Parameter] != nil
	}
	verdicts, err := r.checkCriteria(func(c models.Criterion) bool { return isKnown(c.Left) && isKnown(c.Right) })
	return Result{Criteria: verdicts}.Unmet(), err
}
