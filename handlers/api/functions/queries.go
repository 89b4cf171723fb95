package functions

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"

	"ambit/handlers/api/ontologies"
	"ambit/handlers/api/rest"
	"ambit/internal/compute/function"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
)

// QueryType is a published function in Foundry's shape, plus VersionRID.
type QueryType struct {
	RID            resource.RID              `json:"rid"`
	VersionRID     resource.RID              `json:"versionRid"`
	APIName        string                    `json:"apiName"`
	Description    string                    `json:"description,omitempty"`
	Version        string                    `json:"version"`
	Parameters     map[string]QueryParameter `json:"parameters"`
	Output         QueryDataType             `json:"output"`
	TypeReferences map[string]QueryDataType  `json:"typeReferences" doc:"Always empty."`
}

// QueryParameter is a function's parameter.
type QueryParameter struct {
	DataType QueryDataType `json:"dataType"`
	Required bool          `json:"required"`
}

// QueryDataType is the type of a parameter or a result. An optional one is a union with null.
type QueryDataType struct {
	ObjectAPIName     string            `json:"objectApiName,omitempty"`
	ObjectTypeAPIName string            `json:"objectTypeApiName,omitempty"`
	Type              string            `json:"type" enum:"string integer long double boolean date timestamp object array struct union null void unsupported"`
	SubType           *QueryDataType    `json:"subType,omitempty"`
	Fields            []QueryField      `json:"fields,omitzero"`
	ValueType         *QueryDataType    `json:"valueType,omitempty"`
	UnionTypes        []QueryDataType   `json:"unionTypes,omitempty"`
	UnsupportedType   string            `json:"unsupportedType,omitempty"`
	Params            map[string]string `json:"params,omitzero"`
}

// QueryField is part of a struct.
type QueryField struct {
	Name      string        `json:"name"`
	FieldType QueryDataType `json:"fieldType"`
}

func queryDataTypeOf(shape code.Shape) QueryDataType {
	t := QueryDataType{Type: string(shape.Kind), ObjectAPIName: shape.ObjectType, ObjectTypeAPIName: shape.ObjectType}
	switch shape.Kind {
	case code.Moment:
		t.Type = string(code.Timestamp)
	case code.Array:
		t.SubType = new(queryDataTypeOf(*shape.Of))
	case code.Struct:
		t.Fields = rest.Map(shape.Fields, func(f code.Field) QueryField { return QueryField{f.Name, queryDataTypeOf(f.Shape)} })
	case code.Map:
		// Foundry's entrySet travels as a list of pairs, and a record is a JSON object.
		t.Type, t.UnsupportedType, t.Params = "unsupported", "record", map[string]string{}
		t.ValueType = new(queryDataTypeOf(*shape.Of))
	case code.Edits:
		t.Type, t.UnsupportedType, t.Params = "unsupported", "ontologyEdits", map[string]string{}
	default:
	}
	if shape.Optional {
		return QueryDataType{Type: "union", UnionTypes: []QueryDataType{t, {Type: "null"}}}
	}
	return t
}

func queryTypeOf(f function.Published) QueryType {
	parameters := map[string]QueryParameter{}
	for _, p := range f.Signature.Parameters {
		parameters[p.Name] = QueryParameter{queryDataTypeOf(p.Shape), !p.Shape.Optional}
	}
	return QueryType{
		f.RID(), f.VersionRID(), f.Signature.Name, f.Signature.Description, f.Version, parameters, queryDataTypeOf(f.Signature.Result),
		map[string]QueryDataType{},
	}
}

func listQueryTypes(r *rest.Request) (rest.List[QueryType], error) {
	v, err := ontologies.ViewIn(r)
	page, pageErr := r.Page()
	if err := cmp.Or(err, pageErr); err != nil {
		return rest.List[QueryType]{}, err
	}
	found, err := function.Latest(v, page)
	return rest.ListOf(found, queryTypeOf), err
}

func getQueryType(r *rest.Request) (QueryType, error) {
	v, err := ontologies.ViewIn(r)
	if err != nil {
		return QueryType{}, err
	}
	f, err := function.Find(v, r.PathValue("function"), r.Query.Get("version"))
	return queryTypeOf(f), err
}

// QueryRequest gives a function its parameters.
type QueryRequest struct {
	Parameters function.Arguments `json:"parameters" optional:"" doc:"An object is given by its primary key."`
}

// QueryResult is what a function gave, with objects as their primary keys.
type QueryResult struct {
	Value json.RawMessage `json:"value"`
}

func executeQuery(r *rest.Request, body QueryRequest) (QueryResult, error) {
	outcome, err := r.Functions.Execute(r.Context(), r.Actor, r.PathValue("ontology"), r.PathValue("function"),
		r.Query.Get("version"), body.Parameters)
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		err = rest.Inform(err, body.facts(outcome.Signature, refusal.Parameters["parameterId"]))
	}
	return QueryResult{outcome.Value}, err
}

// facts sets a request against a signature. blamed is the parameter that a refusal is about, if any.
func (body QueryRequest) facts(signature code.Signature, blamed string) rest.Facts {
	expected := rest.Map(signature.Parameters, func(p code.Field) string { return p.Name })
	known := rest.Facts{"expectedParameters": expected, "unknownParameters": rest.UnknownAmong(body.Parameters, expected)}
	if at := slices.Index(expected, blamed); at >= 0 {
		known["parameterDataType"], known["parameterValue"] = queryDataTypeOf(signature.Parameters[at].Shape),
			rest.Echoed(body.Parameters[blamed])
	}
	return known
}
