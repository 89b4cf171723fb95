package function

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// MaxEdits is the most that one call can return.
const MaxEdits = 10_000

// Edit is a change that a function asks for.
type Edit struct {
	Kind models.EditKind
	// Type and Key name the object, which for a link is at the link type's From end.
	Type   ontology.Entity
	Key    string
	Values object.Values
	// Link and OtherKey are for linking and unlinking.
	Link     ontology.Side
	OtherKey string
}

// editSent is an edit as the runtime sends it.
type editSent struct {
	Type          string
	Object, Other locator
	Link          string
	Properties    map[string]json.RawMessage
}

// EditDocument is an edit as callers are shown it.
type EditDocument struct {
	Type       string                     `json:"type"`
	ObjectType string                     `json:"objectType"`
	PrimaryKey json.RawMessage            `json:"primaryKey"`
	Properties map[string]json.RawMessage `json:"properties,omitempty"`
	Link       string                     `json:"link,omitempty"`
	LinkedKey  json.RawMessage            `json:"linkedPrimaryKey,omitempty"`
}

var editKinds = map[string]models.EditKind{
	"createObject": models.Create, "updateObject": models.Modify, "deleteObject": models.Delete, "addLink": models.Link,
	"removeLink": models.Unlink,
}

// edits checks what an edit function returned. It returns the edits both in the form to apply and as JSON to show.
func (h *host) edits(result json.RawMessage) (edits []Edit, shown json.RawMessage, err error) {
	var all []editSent
	if isNull(result) || json.Unmarshal(result, &all) != nil {
		return nil, nil, mismatchf("there is no array of edits. Return getEdits() of a batch")
	}
	if len(all) > MaxEdits {
		return nil, nil, mismatchf("there are %d edits, and the limit is %d", len(all), MaxEdits)
	}
	documents := make([]EditDocument, len(all))
	for i, sent := range all {
		edit, err := h.edit(sent)
		if wrong, ok := errors.AsType[typeMismatch](err); ok {
			return nil, nil, mismatchf("in edit %d, %w", i+1, wrong)
		}
		if err != nil {
			return nil, nil, err
		}
		edits, documents[i] = append(edits, edit), edit.document(sent.Type)
	}
	return edits, encode(documents), nil
}

func (e Edit) document(name string) EditDocument {
	d := EditDocument{
		Type: name, ObjectType: e.Type.APIName, PrimaryKey: value.JSON(e.Type.KeyType(), e.Key),
		Properties: map[string]json.RawMessage{},
	}
	for name, canonical := range e.Values {
		property, _ := e.Type.Property(name)
		d.Properties[name] = value.JSON(property.Type, canonical)
	}
	if e.OtherKey != "" {
		d.Link, d.LinkedKey = e.Link.Name(), value.JSON(e.Link.To.KeyType(), e.OtherKey)
	}
	return d
}

func (h *host) edit(sent editSent) (e Edit, err error) {
	if e.Kind = editKinds[sent.Type]; e.Kind == "" {
		return e, mismatchf("“%s” is not a kind of edit", text.Shorten(text.Sanitize(sent.Type), 60))
	}
	if e.Kind == models.Create {
		sent.Object.Key = "0" // its properties give the real one
	}
	if e.Type, e.Key, err = h.locate(sent.Object); err != nil {
		return e, err
	}
	if e.Kind == models.Link || e.Kind == models.Unlink {
		return h.linkEdit(e, sent)
	}
	if !h.dependencies.Edits.Has(e.Type.ID) {
		return e, mismatchf("%s is edited, and the declared result lacks Edits.Object<%[1]s>", sent.Object.Type)
	}
	if e.Values, err = h.valuesOf(e.Type, sent.Properties); err != nil {
		return e, err
	}
	return e, e.resolveKey()
}

func (h *host) valuesOf(t ontology.Entity, properties map[string]json.RawMessage) (object.Values, error) {
	values := object.Values{}
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		present, err := h.presentName(t, name)
		if err != nil {
			return nil, mismatchf("an edit sets an unknown property. %s", strings.TrimSuffix(err.Error(), "."))
		}
		property, _ := t.Property(present)
		if values[present], err = value.FromJSON(property.Type, properties[name]); err != nil {
			return nil, mismatchf("for “%s”, %w", name, err)
		}
	}
	return values, nil
}

// resolveKey sets a new object's key from its values.
// An update may repeat the key, as a copy of the object would, but may not change it.
func (e *Edit) resolveKey() error {
	var parts []string
	for _, part := range e.Type.Object.Key {
		parts = append(parts, e.Values[part])
	}
	joined := strings.Join(parts, models.KeySeparator)
	if e.Kind == models.Create {
		if e.Key = joined; slices.Contains(parts, "") {
			return mismatchf("a new %s needs %s", e.Type.APIName, text.List(e.Type.Object.Key, "and"))
		}
		delete(e.Values, e.Type.Object.JoinedKey)
		return nil
	}
	for name, given := range e.Values {
		if !e.Type.IsKey(name) {
			continue
		}
		if (name == e.Type.KeyName() && given != e.Key) || (name != e.Type.KeyName() && joined != e.Key) {
			return mismatchf("“%s” is in the primary key of %s, which never changes", name, e.Type.APIName)
		}
		delete(e.Values, name)
	}
	return nil
}

func (h *host) linkEdit(e Edit, sent editSent) (Edit, error) {
	dependency, ok := h.dependencies.LinkFrom(e.Type.ID, sent.Link)
	if !ok || !h.dependencies.Edits.Has(dependency.ID) {
		return e, mismatchf("a link is edited that is not imported, or the declared result lacks Edits.Link<%s, %q>", sent.Object.Type,
			text.Shorten(sent.Link, 100))
	}
	side, err := h.side(e.Type, sent.Link)
	if err != nil {
		return e, err
	}
	other, key, err := h.locate(sent.Other)
	if err != nil {
		return e, err
	}
	if other.ID != side.To.ID {
		return e, mismatchf("“%s” leads to %s, and not to %s", sent.Link, h.nameOf(side.To.ID), sent.Other.Type)
	}
	if e.Link, e.OtherKey = h.reader.Schema.Side(side.Link, true), key; !side.Forward {
		e.Type, e.Key, e.OtherKey = other, key, e.Key
	}
	return e, nil
}
