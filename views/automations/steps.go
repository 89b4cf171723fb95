package automations

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"ambit/internal/platform/text"
	"ambit/models"
	"ambit/views/ui"
)

// Step is one part of the form.
type Step string

// The steps.
const (
	When    Step = "when"
	Do      Step = "do"
	Scoping Step = "scope"
	Review  Step = "review"
)

var steps = []Step{When, Do, Scoping, Review}

const goToStep = "step "

// StepIn is the step that a redraw asks for, or "".
func StepIn(redraw string) Step {
	if step, goes := strings.CutPrefix(redraw, goToStep); goes && slices.Contains(steps, Step(step)) {
		return Step(step)
	}
	return ""
}

// Next is "" for the last step, and for what is no step.
func (s Step) Next() Step {
	if at := slices.Index(steps, s); at >= 0 && s != Review {
		return steps[at+1]
	}
	return ""
}

// sentence says what the draft would do.
func (e Editor) sentence(zone *time.Location) string {
	d := e.Draft(zone).Definition
	var all []string
	for _, effect := range d.Effects {
		all = append(all, e.effectPhrase(effect))
	}
	words := e.conditionPhrase(d.Condition) + ", " + cmp.Or(strings.Join(all, ", then "), "do nothing yet") + "."
	if d.Fallback != nil {
		words += " If that fails, " + e.effectPhrase(*d.Fallback) + "."
	}
	return words + " It runs as " + cmp.Or(e.Preview.Owner.Name,
		"its owner") + ", in " + strings.ToLower(scopeWords(e.Mode, false)) +
		" scope."
}

func (e Editor) displayName(property string) string {
	return cmp.Or(e.property(property).DisplayName, property)
}

func (e Editor) conditionPhrase(c models.Trigger) string {
	set, filter := cmp.Or(e.Names[c.ObjectTypeID], "object"), filterWords(c.Where.Renamed(e.displayName))
	if e.Type.Definition != nil {
		set = e.Type.DisplayName
	}
	if c.Kind == models.OnAdded || c.Kind == models.OnRemoved {
		added := c.Kind == models.OnAdded
		if filter == "" {
			return "Whenever any " + set + text.If(added, " is added", " is removed")
		}
		return "Whenever any " + set + text.If(added, " newly meets “", " no longer meets “") + filter + "”"
	}
	if filter != "" {
		set += " where " + filter
	}
	schedule := strings.TrimSuffix(cmp.Or(e.Schedule.Words, "On a schedule"), ".")
	c.Threshold.Property = e.displayName(c.Threshold.Property)
	return map[models.TriggerKind]string{
		models.OnModified: "Whenever any " + set + " changes", models.OnSchedule: schedule,
		models.OnEachObject: schedule + ", for each " + set,
		models.OnThreshold:  "Whenever, over every " + set + ", " + uncapitalized(thresholdWords(c.Threshold)),
	}[c.Kind]
}

func uncapitalized(words string) string { return strings.Replace(words, "The ", "the ", 1) }

func (e Editor) effectPhrase(effect models.Effect) string {
	var told []string
	for _, id := range effect.Recipients {
		told = append(told, cmp.Or(e.Names[id], "someone"))
	}
	if effect.RecipientProperty != "" {
		told = append(told, "whoever its "+e.displayName(effect.RecipientProperty)+" names")
	}
	target := cmp.Or(e.Names[effect.TargetID], "…")
	words := map[models.EffectKind]string{
		models.ApplyAction: "apply " + target, models.RunFunction: "run " + target, models.CallWebhook: "call " + target,
		models.Notify: "notify " + cmp.Or(text.List(told, "and"), "…"),
	}[effect.Kind]
	if len(effect.OnlyIf) > 0 {
		words += " (only if " + testWords(effect.OnlyIf) + ")"
	}
	return words
}

var testOperators = []ui.Choice{
	{Value: "eq", Label: "is"}, {Value: "!eq", Label: "is not"}, {Value: "gt", Label: "is more than"},
	{Value: "gte", Label: "is at least"},
	{Value: "lt", Label: "is less than"}, {Value: "lte", Label: "is at most"}, {Value: "isNull", Label: "is empty"},
	{Value: "!isNull", Label: "is not empty"},
}

func testWords(tests []models.EffectTest) string {
	var all []string
	for _, test := range tests {
		all = append(all, strings.TrimSpace(uncapitalized(inputWords(test.Input))+" "+labelOf(testOperators,
			test.Operator)+" "+test.Value))
	}
	return strings.Join(all, " and ")
}
