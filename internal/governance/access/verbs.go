package access

import (
	"strings"

	"ambit/models"
)

// VerbAlone is Verb with no object to follow it, as in a list of what a role allows.
func VerbAlone(op models.Operation) string { return strings.TrimSuffix(Verb(op), " on") }
