package checkpoint_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAnswersRightAndWrong(t *testing.T) {
	t.Parallel()
	type try struct {
		acknowledged bool
		given        models.Justification
		// One of these is set.
		recorded, refusal string
	}
	typed := func(s string) models.Justification { return models.Justification{Response: s} }
	several, longest := Reasons, strings.Repeat("审", checkpoint.MaxAnswer)
	several.Multiple = true
	c := newClinic(t)
	for name, test := range map[string]struct {
		question models.Question
		tries    []try
	}{
		"acknowledgement": {models.Question{Type: models.Acknowledgement}, []try{
			{acknowledged: true, recorded: "Acknowledged"},
			{refusal: "must acknowledge"},
			{acknowledged: true, given: typed("extra"), refusal: "not the kind of answer"},
		}},
		"response": {models.Question{Type: models.Response}, []try{
			{given: typed("  <b>one</b>\r\n\t=two \n"), recorded: "<b>one</b>\n\t=two"},
			{given: typed(longest), recorded: longest},
			{given: typed(longest + "x"), refusal: "limit is 4000"},
			{acknowledged: true, refusal: "empty"},
			{given: typed(" \u200b\u3000"), refusal: "empty"},
			{given: typed("a\x00b"), refusal: "control character"},
			{given: typed("a\xffb"), refusal: "UTF-8"},
			{given: Choosing("Care", ""), refusal: "not the kind of answer"},
		}},
		"pattern": {models.Question{Type: models.Response, Pattern: `IRB-\d|IRB-\d{4}`}, []try{
			{given: typed("IRB-2026"), recorded: "IRB-2026"},
			{given: typed("see IRB-2026"), refusal: `IRB-\d{4}`},
			{given: typed("IRB-2026\nand more"), refusal: "pattern"},
		}},
		"pattern with a hint": {models.Question{Type: models.Response, Pattern: `.{10,}`, PatternHint: "ten characters"}, []try{
			{given: typed("first\nsecond"), recorded: "first\nsecond"},
			{given: typed("short          "), refusal: "ten characters"},
		}},
		"one option": {Reasons, []try{
			{given: Choosing("Care", ""), recorded: "Care"},
			{given: Choosing("Other", " a recall "), recorded: "Other: a recall"},
			{refusal: "Choose an option"},
			{given: Choosing("Care", "", "Research", ""), refusal: "Choose one option"},
			{given: Choosing("Curiosity", ""), refusal: "“Curiosity” is not one of the options"},
			{given: Choosing("Other", " "), refusal: "text for “Other” is empty"},
			{given: Choosing("Care", "more"), refusal: "takes no text"},
			{given: typed("Care"), refusal: "not the kind of answer"},
		}},
		"several options": {several, []try{
			{given: Choosing("Care", "", "Other", "a recall"), recorded: "Care; Other: a recall"},
			{given: Choosing("Care", "", "Care", ""), refusal: "chosen twice"},
			{given: Choosing("Other", longest, "Legal", "x"), refusal: "together"},
		}},
	} {
		config := c.Asking(name, test.question)
		t.Run(name, func(t *testing.T) {
			var want []string
			for _, try := range test.tries {
				answer := Answering(config, try.given)
				answer.Acknowledged = try.acknowledged
				if err := c.TryExport(c.Ana, c.Patients, answer); try.refusal != "" {
					Refused(t, err, fault.Invalid, config.Title, try.refusal)
				} else {
					OK(t, err)
					want = append([]string{try.recorded}, want...)
				}
			}
			Equal(t, "the answers", c.Answers(c.Ana, review.OfConfig(config.RID.ID)), want)
		})
		OK(t, c.Checkpoints.DeleteConfig(c.Ctx, c.Admin.Actor(), config.RID))
	}
}

func TestReauthentication(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.GivePassword(c.Ana)
	config := c.Asking("Prove it", models.Question{Type: models.Reauthentication})
	unproven := Answering(config, models.Justification{})
	unproven.Acknowledged = true
	Refused(t, c.TryExport(c.Ana, c.Patients, unproven), fault.Unanswered, "only a browser")
	Refused(t, Second(c.Accounts.Reauthenticate(c.Ctx, c.Ana.Actor(), "password", "a guess")), fault.Invalid, "not your password")

	proof, err := c.Accounts.Reauthenticate(c.Ctx, c.Ana.Actor(), "password", Password)
	OK(t, err)
	OK(t, c.TryExport(c.Ana, c.Patients, Answering(config, models.Justification{ReauthenticationID: proof})))
	Equal(t, "the justifications", Each(c.Records(c.Ana), func(r models.Record) models.Justification { return r.Justification }),
		[]models.Justification{{Type: models.Reauthentication, ReauthenticationID: proof}})
}

func TestRecentAnswers(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config, bo := c.GateExports(), c.User("bo", c.Hospital)
	c.Grant(c.Ana, c.PatientData, "Viewer", "bo")
	c.Grant(c.Ana, c.PatientData, "Viewer", "admin")
	offered := func(user User) (lists [][]string) {
		prompts, err := c.Review.Prompts(c.Ctx, user.Actor(), required(t, c.TryExport(user, c.Patients)))
		OK(t, err)
		return Each(prompts, func(p review.Prompt) []string { return Each(p.Recent, checkpoint.Words) })
	}
	for _, n := range []int{1, 2, 3, 4, 5, 6, 4, 4} {
		c.Advance(24 * time.Hour)
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, fmt.Sprint("ticket ", n))))
	}
	OK(t, c.TryExport(bo, c.Patients, Respond(config, "bo's own")))
	Equal(t, "ana's last five", offered(c.Ana), [][]string{{"ticket 4", "ticket 6", "ticket 5", "ticket 3", "ticket 2"}})
	Equal(t, "bo's", offered(bo), [][]string{{"bo's own"}})
	Equal(t, "those of an officer, who sees all these records", offered(c.Admin), [][]string{nil})

	config = c.Update(t, config, func(d *checkpoint.Draft) { d.Question.Pattern = "ticket [1-5]" })
	Equal(t, "those that still fit", offered(c.Ana), [][]string{{"ticket 4", "ticket 5", "ticket 3", "ticket 2", "ticket 1"}})

	dropdown := c.Asking("Reasons", Reasons)
	c.SetTime(Start.AddDate(0, 1, 4))
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "ticket 4"), Answering(dropdown, Choosing("Other", "a recall"))))
	Equal(t, "those of the past month, by checkpoint", offered(c.Ana), [][]string{{"ticket 4", "ticket 5"}, {"Other: a recall"}})
}
