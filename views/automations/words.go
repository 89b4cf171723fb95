// Package automations draws automations: what they do, their scope, and their runs. It runs no query.
package automations

import (
	"cmp"
	"strings"

	"ambit/internal/data/object"
	"ambit/internal/governance/resource"
	"ambit/models"
	"ambit/views/ui"
)

var conditionWords = map[models.TriggerKind]string{
	models.OnAdded:      "An object is added to a set",
	models.OnRemoved:    "An object is removed from a set",
	models.OnModified:   "An object in a set is modified",
	models.OnSchedule:   "On a schedule",
	models.OnEachObject: "On a schedule, for each object in a set",
	models.OnThreshold:  "A figure crosses a threshold",
}

type effectKind struct {
	label, target string
	icon          ui.IconName
	source        ui.Source
	class         resource.Class
}

var effectKinds = map[models.EffectKind]effectKind{
	models.ApplyAction: {"Apply an action", "Action type", "action-type", ui.ActionTypes, resource.ClassOf(models.ActionType)},
	models.RunFunction: {
		"Run a function or Logic", "Function and version", "function", ui.QueryFunctions, resource.FunctionVersionClass,
	},
	models.Notify:      {label: "Send a notification", icon: "inbox"},
	models.CallWebhook: {"Call a webhook", "Destination", "webhook", ui.Webhooks, resource.WebhookClass},
}

var metrics = []ui.Choice{
	{Value: string(object.Count), Label: "The number of objects"}, {Value: string(object.Sum), Label: "The sum of"},
	{Value: string(object.Average), Label: "The average of"}, {Value: string(object.Min), Label: "The lowest"},
	{Value: string(object.Max), Label: "The highest"},
}

var comparisons = []ui.Choice{
	{Value: string(models.Greater), Label: "rises above"}, {Value: string(models.GreaterOrEqual), Label: "rises to at least"},
	{Value: string(models.Less), Label: "falls below"}, {Value: string(models.LessOrEqual), Label: "falls to at most"},
}

func labelOf(choices []ui.Choice, value string) string {
	for _, choice := range choices {
		if choice.Value == value {
			return choice.Label
		}
	}
	return value
}

func thresholdWords(t models.Threshold) string {
	return strings.Join(strings.Fields(labelOf(metrics, t.Metric)+" "+t.Property+" "+labelOf(comparisons,
		string(t.Operator))+" "+t.Value), " ")
}

func inputWords(input models.Input) string {
	switch {
	case input.Kind == models.ObjectInput:
		return "The triggering object"
	case input.Kind == models.PropertyInput:
		return "The object's " + input.Value
	case input.Kind == models.FigureInput:
		return "The threshold's figure"
	case input.Kind == models.ResultInput && input.Value != "":
		return "The result's " + input.Value
	case input.Kind == models.ResultInput:
		return "The function's result"
	}
	return "“" + input.Value + "”"
}

func scopeWords(mode models.ScopeMode, shared bool) string {
	switch {
	case mode == models.ProjectScope:
		return "Project"
	case shared:
		return "User, shared trigger history"
	}
	return "User"
}

type badge struct {
	tone  ui.Tone
	label string
}

var holds = map[models.Hold]badge{
	"":                    {ui.Accent, "Active"},
	models.HeldPaused:     {ui.Neutral, "Paused"},
	models.HeldOwnerless:  {ui.Warning, "Needs an owner"},
	models.HeldOutOfDate:  {ui.Warning, "Scope out of date"},
	models.HeldUnanswered: {ui.Warning, "Needs an answer"},
	models.HeldBroken:     {ui.Warning, "Needs mending"},
	models.HeldBlocked:    {ui.Warning, "Blocked"},
	models.HeldEnded:      {ui.Neutral, "Ended"},
}

func stateBadge(held models.Hold, ended bool) badge {
	if ended && held == "" {
		held = models.HeldEnded
	}
	return holds[held]
}

var statuses = map[models.RunStatus]badge{
	models.Running:     {ui.Neutral, "Running"},
	models.Retrying:    {ui.Warning, "Retrying"},
	models.Succeeded:   {ui.Accent, "Succeeded"},
	models.Failed:      {ui.Danger, "Failed"},
	models.Skipped:     {ui.Neutral, "Skipped"},
	models.StoppedLoop: {ui.Danger, "Loop stopped"},
}

func ownerName(owner models.Named) string {
	return cmp.Or(owner.Name, "someone that you cannot discover")
}
