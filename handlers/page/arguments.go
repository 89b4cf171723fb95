package page

import (
	"encoding/json"

	"ambit/internal/compute/function"
	"ambit/internal/platform/code"
	"ambit/internal/platform/value"
	"ambit/views/ui"
)

// Arguments reads what was posted for a function's parameters. A field that is left empty gives none.
func (r *Request) Arguments(signature code.Signature) function.Arguments {
	arguments := function.Arguments{}
	for _, p := range signature.Parameters {
		field := function.ParameterField(p.Name)
		switch typed := r.PostForm[field]; {
		case r.Field(field) == "" && (p.Shape.Kind != code.Array || p.Shape.Optional):
		case p.Shape.Kind != code.Array:
			arguments[p.Name] = r.argument(p.Shape, typed[0])
		default:
			if p.Shape.Of.Kind != code.Object {
				typed = ui.SplitValues(r.Field(field))
			}
			all := make([]json.RawMessage, len(typed))
			for i, one := range typed {
				all[i] = r.argument(*p.Shape.Of, one)
			}
			arguments[p.Name], _ = json.Marshal(all) // each is JSON already
		}
	}
	return arguments
}

// argument passes on what does not parse as text, for the operation to refuse.
func (r *Request) argument(shape code.Shape, typed string) json.RawMessage {
	t := value.TypeOf(shape.Kind)
	if canonical, err := value.Parse(t, value.AsTyped(t, typed, r.Zone())); err == nil && t != "" {
		return value.JSON(t, canonical)
	}
	return value.JSON(value.String, typed)
}
