package rest

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"ambit/handlers/respond"
	"ambit/internal/compute/function"
	"ambit/internal/platform/fault"
)

// Facts are an error's parameters, which in Foundry's errors are not all text.
type Facts map[string]any

// declaredError is what Foundry's clients say of an error.
type declaredError struct {
	// code is set where it differs from Ambit's. The status stays Ambit's.
	code       fault.Code
	parameters string
}

var declaredErrors = map[string]declaredError{
	fault.OntologyNotFound:      {parameters: "ontologyRid apiName"},
	fault.FoundryBranchNotFound: {parameters: "branch"},
	fault.ObjectTypeNotFound:    {parameters: "objectType objectTypeRid"},
	fault.ActionTypeNotFound:    {parameters: "actionType rid"},
	fault.LinkTypeNotFound:      {parameters: "objectType linkType linkTypeId"},
	fault.LinkedObjectNotFound:  {parameters: "linkType linkedObjectType linkedObjectPrimaryKey"},
	fault.PropertiesNotFound:    {parameters: "objectType properties"},
	fault.InvalidPropertyValue:  {parameters: "property propertyBaseType propertyValue"},
	fault.MissingParameter:      {parameters: "parameters"},
	fault.InvalidParameterValue: {parameters: "parameterId parameterBaseType parameterDataType parameterValue"},
	fault.ParametersNotFound:    {parameters: "actionType unknownParameterIds configuredParameterIds"},
	fault.UnknownParameter:      {parameters: "unknownParameters expectedParameters"},
	fault.QueryVersionNotFound:  {parameters: "apiName version"},

	function.RuntimeError:                    {parameters: "functionRid functionVersion message stacktrace parameters"},
	function.UserFacingError:                 {parameters: "functionRid functionVersion message"},
	function.OutOfTime:                       {fault.TimedOut, "functionRid functionVersion"},
	function.OutOfMemory:                     {fault.TimedOut, "functionRid functionVersion"},
	fault.FunctionExecutionFailed:            {parameters: "functionRid functionVersion message stacktrace"},
	fault.FunctionEncounteredUserFacingError: {parameters: "functionRid functionVersion message"},
	fault.FunctionExecutionTimedOut:          {fault.TimedOut, "functionRid functionVersion"},
}

// Inform adds to a refusal facts that only its handler knows.
func Inform(err error, facts Facts) error { return informed{err, facts} }

type informed struct {
	error
	facts Facts
}

func (e informed) Unwrap() error { return e.error }

// WithFoundryErrors makes the routes under /ontologies give the errors that Foundry's clients declare,
// each with all its parameters.
func WithFoundryErrors(routes []Route) []Route {
	return Map(routes, func(route Route) Route {
		if serve := route.serve; strings.HasPrefix(route.Path, "/ontologies") {
			route.serve = func(r *Request) error { return r.refuseAsDeclared(serve(r)) }
		}
		return route
	})
}

// refuseAsDeclared answers with an error that the clients declare, and gives back any other.
func (r *Request) refuseAsDeclared(err error) error {
	refusal, refused := errors.AsType[*fault.Error](err)
	if !refused {
		return err
	}
	name := refusal.Name
	if name == "BranchNotFound" && r.Query.Has("branch") {
		name = fault.FoundryBranchNotFound
	}
	declared, found := declaredErrors[name]
	if !found {
		return err
	}
	known, parameters := r.factsOf(refusal), Facts{}
	if more, ok := errors.AsType[informed](err); ok {
		maps.Copy(known, more.facts)
	}
	for key, value := range refusal.Parameters {
		parameters[key] = value
	}
	for key := range strings.FieldsSeq(declared.parameters) {
		parameters[key] = known[key]
	}
	respond.AuditRefusal(r.Request, r.Log, r.Audit, r.Actor, err)
	instance := respond.Explain(r.W, r.Request, r.Log, err).Instance
	respond.Early(r.W, r.Request, func() {
		err = writeJSON(r.W, refusal.Code.Status(), Refusal[Facts]{
			cmp.Or(declared.code, refusal.Code), name, instance, parameters, fault.Text(refusal),
		})
	})
	return err
}

// factsOf gives a refusal's parameters under Foundry's names too.
func (r *Request) factsOf(refusal *fault.Error) Facts {
	known, own := Facts{}, refusal.Parameters
	for key, value := range own {
		known[key] = value
	}
	nameOrRID := func(asked, nameKey, ridKey string) {
		known[nameKey] = asked
		if strings.HasPrefix(asked, "ri.") {
			known[nameKey], known[ridKey] = nil, asked
		}
	}
	switch refusal.Name {
	case fault.OntologyNotFound:
		nameOrRID(own["ontology"], "apiName", "ontologyRid")
	case fault.ObjectTypeNotFound:
		nameOrRID(own["objectType"], "objectType", "objectTypeRid")
	case fault.ActionTypeNotFound:
		nameOrRID(own["actionType"], "actionType", "rid")
	case fault.LinkTypeNotFound:
		if r.PathValue("link") != "" {
			known["objectType"] = r.PathValue("objectType")
		}
	case fault.PropertiesNotFound:
		known["properties"] = []string{own["property"]}
	case fault.MissingParameter:
		known["parameters"] = []string{own["parameterId"]}
	}
	return known
}

// Echoed gives a caller's value back, or nil for one that not every JSON reader takes, such as 1e999.
func Echoed(given json.RawMessage) any {
	if json.Unmarshal(given, new(any)) != nil {
		return nil
	}
	return given
}

// UnknownAmong lists the given names that are not wanted.
func UnknownAmong(given map[string]json.RawMessage, wanted []string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(given)), func(name string) bool { return slices.Contains(wanted, name) })
}
