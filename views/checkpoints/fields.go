// Package checkpoints draws the checkpoint dialog, the Review tab and the editor of configurations. It runs no query.
package checkpoints

import (
	"github.com/google/uuid"

	"ambit/internal/governance/checkpoint"
)

// AskedField lists the configurations that a dialog asked. The names of all its other fields start with it too.
const AskedField = "answer"

// Fields names the inputs of one checkpoint in a dialog.
type Fields string

// FieldsOf gives the names for a configuration.
func FieldsOf(configID uuid.UUID) Fields { return Fields(checkpoint.AnswerField(configID)) }

// Answer is the tick, the response, the chosen options or the password.
func (f Fields) Answer() string { return string(f) }

// Version is the version that was shown.
func (f Fields) Version() string { return string(f) + ".version" }

// Kind is the kind of justification that was shown.
func (f Fields) Kind() string { return string(f) + ".kind" }

// Text is what was typed for one option.
func (f Fields) Text(option string) string { return string(f) + ".text." + option }
