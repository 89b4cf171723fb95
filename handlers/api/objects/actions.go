package objects

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/google/uuid"

	"ambit/handlers/api/ontologies"
	"ambit/handlers/api/rest"
	"ambit/internal/compute/action"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// ActionRequest asks for an action to be applied.
type ActionRequest struct {
	Parameters rest.Values   `json:"parameters" optional:"" doc:"An object is given by its primary key."`
	Options    ActionOptions `json:"options,omitzero"`
}

// ActionOptions say how.
type ActionOptions struct {
	Mode        string `json:"mode,omitempty" enum:"VALIDATE_AND_EXECUTE VALIDATE_ONLY"`
	ReturnEdits string `json:"returnEdits,omitempty" enum:"NONE ALL ALL_V2_WITH_DELETIONS" doc:"ALL counts deletions, but does not list them."`
}

// ActionOutcome is what came of an ActionRequest.
type ActionOutcome struct {
	OperationID string       `json:"operationId,omitempty" doc:"Set if the action was applied. It is the interactionRid of its records."`
	Validation  Validation   `json:"validation"`
	Edits       *ActionEdits `json:"edits,omitempty"`
}

// Validation says whether an action's criteria are met. If not, nothing was changed.
type Validation struct {
	Result     string                      `json:"result" enum:"VALID INVALID"`
	Criteria   []CriterionVerdict          `json:"submissionCriteria"`
	Parameters map[string]ParameterVerdict `json:"parameters"`
}

// CriterionVerdict says whether one submission criterion is met.
type CriterionVerdict struct {
	Result  string `json:"result" enum:"VALID INVALID"`
	Message string `json:"configuredFailureMessage,omitempty"`
}

// ParameterVerdict is always VALID, since a bad parameter is refused.
type ParameterVerdict struct {
	Result      string    `json:"result" enum:"VALID"`
	Required    bool      `json:"required"`
	Constraints [0]string `json:"evaluatedConstraints"`
}

// ActionEdits is what an action changed.
type ActionEdits struct {
	Type            string       `json:"type" enum:"edits"`
	Edits           []ActionEdit `json:"edits"`
	AddedObjects    int          `json:"addedObjectCount"`
	ModifiedObjects int          `json:"modifiedObjectsCount"`
	DeletedObjects  int          `json:"deletedObjectsCount"`
	AddedLinks      int          `json:"addedLinksCount"`
	DeletedLinks    int          `json:"deletedLinksCount"`
}

// ActionEdit is a change to one object, or to a link from A to B.
type ActionEdit struct {
	Type string `json:"type" enum:"addObject modifyObject deleteObject addLink deleteLink"`
	ObjectReference
	Forward  string           `json:"linkTypeApiNameAtoB,omitempty"`
	Backward string           `json:"linkTypeApiNameBtoA,omitempty"`
	From     *ObjectReference `json:"aSideObject,omitempty"`
	To       *ObjectReference `json:"bSideObject,omitempty"`
}

// ObjectReference names an object.
type ObjectReference struct {
	ObjectType string          `json:"objectType,omitempty"`
	PrimaryKey json.RawMessage `json:"primaryKey,omitempty"`
}

func applyAction(r *rest.Request, body ActionRequest) (none ActionOutcome, err error) {
	options := body.Options
	if err := rest.CheckChoice("mode", options.Mode, "VALIDATE_AND_EXECUTE", "VALIDATE_ONLY"); err != nil {
		return none, err
	}
	if err := rest.CheckChoice("returnEdits", options.ReturnEdits, "NONE", "ALL", "ALL_V2_WITH_DELETIONS"); err != nil {
		return none, err
	}
	request := action.Request{
		Ontology: ontologies.RefIn(r), Action: ontologies.EntityName(r, models.ActionType), Arguments: map[string]action.Argument{},
		ValidateOnly: options.Mode == "VALIDATE_ONLY",
	}
	for name, given := range body.Parameters {
		request.Arguments[name] = action.Argument{JSON: given}
	}
	if request.Submission, err = r.Submission(); err != nil {
		return none, err
	}
	request.Submission.Key = r.Header.Get(rest.IdempotencyHeader)
	result, err := r.Actions.Apply(r.Context(), r.Actor, request)
	if err != nil {
		return none, body.inform(r, err)
	}
	outcome := ActionOutcome{Validation: validationOf(result)}
	if result.InteractionID == uuid.Nil {
		return outcome, nil
	}
	outcome.OperationID = resource.InteractionClass.RID(result.InteractionID).String()
	if options.ReturnEdits != "" && options.ReturnEdits != "NONE" {
		outcome.Edits = ActionEditsOf(result.Edits, options.ReturnEdits != "ALL")
	}
	return outcome, nil
}

// inform adds to a refusal of the parameters what the action type wants.
func (body ActionRequest) inform(r *rest.Request, err error) error {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok || (refusal.Name != fault.ParametersNotFound && refusal.Name != fault.InvalidParameterValue) {
		return err
	}
	actionType, readErr := ontologies.GetEntity(models.ActionType, ontologies.ActionTypeOf)(r)
	if readErr != nil {
		return err // the refusal stands without the details
	}
	configured, blamed := slices.AppendSeq([]string{}, maps.Keys(actionType.Parameters)), refusal.Parameters["parameterId"]
	slices.Sort(configured)
	known := rest.Facts{
		"actionType": actionType.APIName, "configuredParameterIds": configured,
		"unknownParameterIds": rest.UnknownAmong(body.Parameters, configured),
	}
	if p, found := actionType.Parameters[blamed]; found {
		known["parameterDataType"], known["parameterValue"] = p.DataType, rest.Echoed(body.Parameters[blamed])
	}
	return rest.Inform(err, known)
}

func validationOf(result action.Result) Validation {
	validation := Validation{"VALID", []CriterionVerdict{}, map[string]ParameterVerdict{}}
	for _, verdict := range result.Criteria {
		given := CriterionVerdict{Result: "VALID"}
		if !verdict.Met {
			validation.Result, given = "INVALID", CriterionVerdict{"INVALID", verdict.Message}
		}
		validation.Criteria = append(validation.Criteria, given)
	}
	for _, p := range result.Action.Action.Parameters {
		validation.Parameters[p.APIName] = ParameterVerdict{Result: "VALID", Required: !p.Optional}
	}
	return validation
}

var actionEditTypes = map[models.EditKind]string{
	models.Create: "addObject", models.Modify: "modifyObject", models.Delete: "deleteObject", models.Link: "addLink",
	models.Unlink: "deleteLink",
}

// ActionEditsOf counts and lists what an action changed.
func ActionEditsOf(edits []models.Edit, withDeletions bool) *ActionEdits {
	reference := func(o models.ObjectRef) *ObjectReference {
		return &ObjectReference{o.Type, value.JSON(o.KeyType, o.Key)}
	}
	listed, counts := []ActionEdit{}, map[models.EditKind]int{}
	for _, e := range edits {
		counts[e.Kind]++
		switch {
		case (e.Kind == models.Delete || e.Kind == models.Unlink) && !withDeletions:
		case e.Kind == models.Link || e.Kind == models.Unlink:
			listed = append(listed, ActionEdit{
				Type: actionEditTypes[e.Kind], Forward: e.Forward, Backward: e.Backward, From: reference(e.Object), To: reference(e.Other),
			})
		default:
			listed = append(listed, ActionEdit{Type: actionEditTypes[e.Kind], ObjectReference: *reference(e.Object)})
		}
	}
	return &ActionEdits{
		"edits", listed, counts[models.Create], counts[models.Modify], counts[models.Delete], counts[models.Link],
		counts[models.Unlink],
	}
}
