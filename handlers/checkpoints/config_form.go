package checkpoints

import (
	"strings"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/models"
	view "ambit/views/checkpoints"
)

func readLanguage(r *page.Request) models.Language {
	return models.Language{Title: r.Field("title"), Prompt: r.Field("prompt"), Description: r.Field("description")}
}

// readQuestion keeps only the chosen kind's fields. The form also holds the others', out of sight.
func readQuestion(r *page.Request) models.Question {
	question := models.Question{Type: models.JustificationType(r.Field("justification"))}
	if question.Type == models.Response {
		question.Pattern, question.PatternHint, question.Placeholder = r.Field("pattern"), r.Field("patternHint"),
			r.Field("placeholder")
	}
	if question.Type != models.Dropdown {
		return question
	}
	question.Multiple = r.Field("multiple") != ""
	needsText := r.PostForm["needsText"]
	for i, label := range r.PostForm["options"] {
		if strings.TrimSpace(label) != "" {
			question.Options = append(question.Options, models.Option{Label: label, NeedsText: i < len(needsText) && needsText[i] != ""})
		}
	}
	return question
}

func readDraft(r *page.Request) (draft checkpoint.Draft, err error) {
	draft = checkpoint.Draft{
		Name: r.Field("name"), Type: models.CheckpointType(r.Field("type")), Enabled: r.Field("enabled") != "",
		Language: readLanguage(r), Question: readQuestion(r),
	}
	draft.Conditions = map[models.ConditionKind]checkpoint.Condition{}
	for _, kind := range checkpoint.ConditionKinds {
		if checkpoint.Suits(kind, draft.Type) {
			draft.Conditions[kind] = checkpoint.Condition{Match: r.Field(string(kind)), Exempt: r.PostForm[string(kind)+view.ExemptSuffix]}
		}
	}
	if draft.Scope, err = resource.ParseRID("scope", r.Field("scope")); err != nil {
		return draft, err
	}
	if draft.Type == checkpoint.SignIn {
		draft.PeriodDays, err = respond.Number(r.PostForm, "periodDays")
	}
	if !checkpoint.Has(draft.Type, checkpoint.Placed) {
		return draft, err
	}
	if chosen := r.Field("location"); chosen != "" {
		location, err := resource.ParseRID("location", chosen)
		if err != nil {
			return draft, err
		}
		draft.Location = &location
	}
	draft.Exempt, err = respond.RIDs("exempt", r.PostForm["exempt"])
	return draft, err
}
