package agreement_test

import (
	"strings"

	"github.com/google/uuid"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

var responses = []string{"Annual AUDIT", "年度审计报告", "Étude clinique", "audit, 100% \"done\"", "Research for Ödön"}

// interact has someone export or upload, if the model finds anyone who may.
func (g *generator) interact() {
	for range 30 {
		u, n := g.anyUser(), pick(g, g.live(models.Project, models.Dataset))
		switch {
		case n.kind == models.Dataset && g.may(u, access.Export, n) && g.chance(85):
			g.export(u, n)
			return
		case g.may(u, access.Edit, n) && g.chance(50):
			g.upload(u, n)
			return
		}
	}
}

// answers answers the configurations that the model says apply.
func (g *generator) answers(u *user, t models.CheckpointType, n *node) map[uuid.UUID]checkpoint.Answer {
	answers := map[uuid.UUID]checkpoint.Answer{}
	for _, config := range g.configs {
		if config.Type != t || (config.Scope.ID != u.primary.ID && config.Scope != n.above(models.Space).rid) {
			continue
		}
		answer := Respond(config, pick(g, responses))
		if config.Question.Type == models.Dropdown {
			choice := pick(g, []models.SelectedOption{
				{SelectedOption: "Research"}, {SelectedOption: "Other", AdditionalResponse: answer.Response},
			})
			answer.Justification = models.Justification{SelectedOptions: []models.SelectedOption{choice}}
		}
		answer.Type = config.Question.Type
		answers[config.RID.ID] = answer
	}
	return answers
}

func submit(answers map[uuid.UUID]checkpoint.Answer) (submission checkpoint.Submission) {
	for _, answer := range answers {
		submission.Answers = append(submission.Answers, answer)
	}
	return submission
}

func (g *generator) export(u *user, n *node) {
	answers := g.answers(u, checkpoint.ExportResource, n)
	interaction, err := g.w.Datasets.RequestExport(g.w.Ctx, u.Actor(), dataset.Export{Dataset: n.rid, Submission: submit(answers)})
	OK(g.t, err)
	g.remember(u, interaction, answers, n)
}

func (g *generator) upload(u *user, n *node) {
	answers := g.answers(u, checkpoint.UploadFile, n)
	stored, err := g.w.Datasets.Upload(g.w.Ctx, u.Actor(), dataset.Upload{
		Target: n.rid, Kind: n.kind, Name: g.name("dataset"), Body: strings.NewReader(SmallCSV), Size: -1, Submission: submit(answers),
	})
	OK(g.t, err)
	touched := []*node{n}
	if n.kind == models.Project {
		touched = []*node{g.add(stored.Dataset, n, nil), n}
	}
	g.remember(u, stored.Version.InteractionID, answers, touched...)
}

// remember takes only the records' ids from the database.
func (g *generator) remember(u *user, interaction uuid.UUID, answers map[uuid.UUID]checkpoint.Answer, touched ...*node) {
	items := Each(touched, func(n *node) (then item) {
		for ; n != nil; n = n.parent {
			then = append(then, frozen{n, n.name})
		}
		return then
	})
	Equal(g.t, "the records of one interaction", g.w.Count("records WHERE interaction_id = ?", interaction), len(answers))
	for _, config := range g.configs {
		if answer, asked := answers[config.RID.ID]; asked {
			r := &record{
				interaction: interaction, at: g.now, config: config, creator: u, organization: u.primary,
				justification: answer.Justification, items: items,
			}
			OK(g.t, g.w.DB.Raw("SELECT id FROM records WHERE interaction_id = ? AND config_id = ?", interaction,
				config.RID.ID).Row().Scan(&r.id))
			g.records = append(g.records, r)
		}
	}
}

// decide has someone try to review a record, which works exactly if they see it and did not make it.
func (g *generator) decide() {
	if len(g.records) == 0 {
		return
	}
	u, r, status := g.anyUser(), pick(g, g.records), pick(g, []models.ReviewStatus{models.Accepted, models.Flagged})
	err := g.w.Review.Decide(g.w.Ctx, u.Actor(), review.Verdict{
		Records: []resource.RID{resource.RecordClass.RID(r.id)}, Status: status, Note: "Looked at", Overrule: true,
	})
	Equal(g.t, "whether "+u.Name+" could decide", err == nil, g.sees(u, r) && r.creator != u)
	if err == nil {
		r.status, r.reviewer, r.deciders = status, u, append(r.deciders, u)
	}
}
