package rest

import (
	"github.com/google/uuid"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
)

// IDIn reads a RID that must be of one class, and that an unfinished draft may lack.
func IDIn(field, given string, class resource.Class) (uuid.UUID, error) {
	if given == "" {
		return uuid.Nil, nil
	}
	rid, err := resource.ParseRID(field, given)
	if err == nil && rid.As(class) == uuid.Nil {
		err = fault.InvalidField(field, "“%s” in %s is not a RID of the form %s.<id>.", text.Shorten(given, 100), field, class)
	}
	return rid.ID, err
}

// ParseID reads a UUID.
func ParseID(field, s string) (uuid.UUID, error) {
	id, err := uuid.Parse(s)
	if err != nil {
		return id, fault.InvalidField(field, "“%s” in %s is not an id. An id is a UUID.", text.Shorten(s, 100), field)
	}
	return id, nil
}

// RIDIn is the zero RID for the nil id.
func RIDIn(class resource.Class, id uuid.UUID) resource.RID {
	if id == uuid.Nil {
		return resource.RID{}
	}
	return class.RID(id)
}
