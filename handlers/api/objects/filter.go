package objects

import (
	"encoding/json"
	"slices"
	"strings"

	"ambit/handlers/api/rest"
	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// PropertyChoice names a property, in one of Foundry's two ways.
type PropertyChoice struct {
	Field      string              `json:"field,omitempty" doc:"A property's API name."`
	Identifier *PropertyIdentifier `json:"propertyIdentifier,omitempty"`
}

// PropertyIdentifier names a property.
type PropertyIdentifier struct {
	Type    string `json:"type" enum:"property"`
	APIName string `json:"apiName"`
}

// UnmarshalJSON implements json.Unmarshaler.
func (p *PropertyIdentifier) UnmarshalJSON(content []byte) error {
	type plain PropertyIdentifier
	return rest.DecodeTagged(content, (*plain)(p), &p.Type, func(tag string) bool { return tag == "property" })
}

func (p PropertyIdentifier) name() (string, error) {
	if p.Type != "property" {
		return "", fault.InvalidField("propertyIdentifier", "Ambit has no propertyIdentifier of the type “%s”.",
			text.Shorten(p.Type, 100))
	}
	return p.APIName, nil
}

func (c PropertyChoice) given() bool { return c != PropertyChoice{} }

func (c PropertyChoice) in(t *object.Type) (none models.Property, err error) {
	name := c.Field
	if (name == "") == (c.Identifier == nil) {
		return none, fault.InvalidField("field", "Name the property with either “field” or “propertyIdentifier”.")
	}
	if c.Identifier != nil {
		if name, err = c.Identifier.name(); err != nil {
			return none, err
		}
	}
	return propertyOf(t, name)
}

// propertyOf takes a name with or without one of Foundry's prefixes.
func propertyOf(t *object.Type, name string) (models.Property, error) {
	if prefix, rest, cut := strings.Cut(name, "."); cut && (prefix == "p" || prefix == "properties") {
		name = rest
	}
	p, found := t.Property(name)
	if name = text.Shorten(name, 100); !found {
		return p, fault.New(fault.NotFound, fault.PropertiesNotFound, "“%s” has no property “%s”.", t.APIName, name).
			With("objectType", t.APIName).With("property", name)
	}
	return p, nil
}

// ObjectFilter is a condition on objects.
type ObjectFilter struct {
	Type string `json:"type" enum:"and or not eq in lt lte gt gte isNull startsWith hasText containsAllTerms containsAnyTerm containsAllTermsInOrder containsAllTermsInOrderPrefixLastTerm"`
	PropertyChoice
	Value json.RawMessage `json:"value" doc:"Filters for and, or; a filter for not; values for in; true or false for isNull; otherwise one value."`
	Fuzzy bool            `json:"fuzzy,omitempty" doc:"Only false."`
}

var filterOps = []object.Op{
	object.And, object.Or, object.Not, object.Equals, object.In, object.Less, object.LessOrEqual, object.Greater,
	object.GreaterOrEqual, object.IsNull,
	object.StartsWith, object.HasText, object.HasAllTerms, object.HasAnyTerm, object.HasPhrase, object.HasPhraseOpening,
}

// IsFilterType reports whether a filter of objects may have the tag.
func IsFilterType(tag string) bool { return slices.Contains(filterOps, object.Op(tag)) }

// UnmarshalJSON implements json.Unmarshaler.
func (f *ObjectFilter) UnmarshalJSON(content []byte) error {
	type plain ObjectFilter
	return rest.DecodeTagged(content, (*plain)(f), &f.Type, IsFilterType)
}

// on reads a filter, which may be absent, for objects of a type.
func (f *ObjectFilter) on(t *object.Type) (object.Filter, error) {
	if f == nil {
		return object.Filter{}, nil
	}
	return f.read(t, 1)
}

func (f ObjectFilter) read(t *object.Type, depth int) (none object.Filter, err error) {
	switch op := object.Op(f.Type); {
	case f.Type == "":
		return none, rest.InvalidFilter("A filter needs a “type”.")
	case !IsFilterType(f.Type):
		return none, rest.Unsupported("filter of the type", f.Type)
	case f.Fuzzy:
		return none, rest.InvalidFilter("Ambit has no fuzzy search. Leave “fuzzy” out, or make it false.")
	case f.Value == nil:
		return none, rest.InvalidFilter("A filter of the type %s needs “value”.", f.Type)
	case depth > object.MaxFilterDepth:
		return none, rest.InvalidFilter("A filter can nest %d deep, and this one goes past that limit.", object.MaxFilterDepth)
	case op == object.And || op == object.Or || op == object.Not:
		return f.combination(t, depth)
	}
	property, err := f.in(t)
	if err != nil {
		return none, err
	}
	return f.comparison(property)
}

func valueOf[Value any](f ObjectFilter, target *Value) error {
	if cause := rest.DecodeJSON(string(f.Value), target); cause != "" {
		return rest.InvalidFilter("The value of a filter of the type %s %s.", f.Type, cause)
	}
	return nil
}

func (f ObjectFilter) combination(t *object.Type, depth int) (filter object.Filter, err error) {
	filter.Op = object.Op(f.Type)
	parts := make([]ObjectFilter, 1)
	switch {
	case f.given():
		err = rest.InvalidFilter("A filter of the type %s takes no “field” or “propertyIdentifier”.", f.Type)
	case filter.Op == object.Not:
		err = valueOf(f, &parts[0])
	default:
		err = valueOf(f, &parts)
	}
	if err != nil {
		return filter, err
	}
	filter.Parts, err = rest.TryMap(parts, func(part ObjectFilter) (object.Filter, error) { return part.read(t, depth+1) })
	return filter, err
}

func (f ObjectFilter) comparison(property models.Property) (filter object.Filter, err error) {
	filter = object.Filter{Op: object.Op(f.Type), Property: property.APIName}
	if filter.Op == object.IsNull {
		var wanted bool
		if err = valueOf(f, &wanted); !wanted {
			filter = object.Filter{Op: object.Not, Parts: []object.Filter{filter}}
		}
		return filter, err
	}
	values := []json.RawMessage{f.Value}
	if filter.Op == object.In {
		values = nil
		// In Foundry an empty list matches every object.
		if err := valueOf(f, &values); err != nil || len(values) == 0 {
			return object.Filter{}, err
		}
	}
	filter.Values, err = rest.TryMap(values, func(given json.RawMessage) (string, error) {
		if string(given) == "null" {
			return "", rest.InvalidFilter("The filter on “%s” compares with null. Use isNull instead.", property.APIName)
		}
		return propertyValue(property, given)
	})
	return filter, err
}

func propertyValue(p models.Property, given json.RawMessage) (string, error) {
	canonical, err := value.FromJSON(p.Type, given)
	if err != nil {
		refusal := fault.New(fault.Invalid, fault.InvalidPropertyValue, "For the property “%s”, %v.", p.APIName, err).
			With("property", p.APIName)
		return "", rest.Inform(refusal, rest.Facts{"propertyBaseType": p.Type, "propertyValue": rest.Echoed(given)})
	}
	return canonical, nil
}
