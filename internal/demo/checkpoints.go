package demo

import (
	"errors"
	"fmt"
	"strings"

	"ambit/internal/governance/checkpoint"
	"ambit/models"
)

const (
	exportReason = "Export reason"
	uploadNotice = "Upload notice"
)

func (w *world) checkpoints() {
	w.configure("officer", w.exportReason(models.Language{Title: "Reason for export", Prompt: "State the purpose of this export."}))
	w.configure("space-admin", checkpoint.Draft{
		Name: "Claims export", Type: checkpoint.ExportResource, Enabled: true, Scope: w.resources["Clinical"],
		Location: new(w.resources["Claims Exchange"]),
		Language: models.Language{
			Title: "Exporting claims", Prompt: "Which purpose in the **data sharing agreement** does this export serve?",
			Description: "Claims are shared between organizations, and may be used only for the purposes listed.",
		},
		Question: models.Question{Type: models.Dropdown, Options: []models.Option{
			{Label: "Payment reconciliation"}, {Label: "Approved research study"}, {Label: "Fraud investigation"},
			{Label: "Regulatory reporting"},
			{Label: "Other", NeedsText: true},
		}},
	})
	w.configure("space-admin", checkpoint.Draft{
		Name: uploadNotice, Type: checkpoint.UploadFile, Enabled: true, Scope: w.resources["Clinical"],
		Language: models.Language{
			Title: "Before you upload", Prompt: "This file holds only data that we are allowed to keep in Clinical.",
		},
		Question: models.Question{Type: models.Acknowledgement},
	})
	w.configure("officer", checkpoint.Draft{
		Name: "Grant PHI", Type: checkpoint.AddMarkingMember, Enabled: true, Scope: w.organizationRIDs(northfield)[0],
		Conditions: map[models.ConditionKind]checkpoint.Condition{models.MarkingCondition: {Match: phi}},
		Language: models.Language{
			Title: "Giving access to PHI", Prompt: "This lets someone see **protected health information**. Confirm that it is you.",
		},
		Question: models.Question{Type: models.Reauthentication},
	})
}

func (w *world) configure(by string, draft checkpoint.Draft) {
	w.resources[draft.Name] = must(w.Checkpoints.CreateConfig(w.ctx, w.as(by), draft)).RID
}

func (w *world) exportReason(language models.Language) checkpoint.Draft {
	return checkpoint.Draft{
		Name: exportReason, Type: checkpoint.ExportResource, Enabled: true,
		Scope: w.organizationRIDs(northfield)[0], Language: language,
		Question: models.Question{
			Type: models.Response, Pattern: ".{10,}", PatternHint: "At least 10 characters.",
			Placeholder: "What it is for, and who will receive it",
		},
	}
}

func (w *world) rewordExportReason() {
	must(w.Checkpoints.UpdateConfig(w.ctx, w.as("officer"), w.resources[exportReason], 0, w.exportReason(models.Language{
		Title: "Why are you exporting this?", Prompt: "Say what the data is for, and **who will receive it**.",
		Description: "Once a file is downloaded, Northfield's access rules no longer protect it.",
	})))
}

// throughGate does something, and answers whatever it is asked.
func (w *world) throughGate(dataset string, operation func(checkpoint.Submission) error) {
	w.expecting(nil, dataset, operation)
}

// expecting is throughGate for someone who knows what they will be asked, which saves an attempt. It gives what they answered.
func (w *world) expecting(
	asked []models.ConfigVersion, dataset string, operation func(checkpoint.Submission) error,
) []models.ConfigVersion {
	var submission checkpoint.Submission
	for _, config := range asked {
		submission.Answers = append(submission.Answers, w.answer(dataset, config))
	}
	err := operation(submission)
	if required, ok := errors.AsType[*checkpoint.Required](err); ok && asked == nil {
		return w.expecting(required.Checkpoints, dataset, operation)
	}
	check(err)
	return asked
}

func (w *world) answer(dataset string, config models.ConfigVersion) checkpoint.Answer {
	answer := checkpoint.Answer{ConfigID: config.ConfigID, Version: config.Version, Acknowledged: true}
	switch config.Question.Type {
	case models.Response:
		answer.Response = strings.ReplaceAll(pick(w, reasons[dataset]...), "#", fmt.Sprint(1000+w.random.IntN(9000)))
	case models.Dropdown:
		option := pick(w, config.Question.Options...)
		choice := models.SelectedOption{SelectedOption: option.Label}
		if option.NeedsText {
			choice.AdditionalResponse = pick(w, otherReasons[dataset]...)
		}
		answer.SelectedOptions = []models.SelectedOption{choice}
	case models.Acknowledgement, models.Reauthentication:
	}
	return answer
}

// reasons holds what people say, by dataset. A # stands for a ticket's number.
var reasons = map[string][]string{
	"patients": {
		"Monthly risk report for the medical director", "Cohort list for the diabetes outreach programme, ticket OPS-#",
		"Checking duplicate registrations before the audit", "Subject access request DSAR-#, to the privacy office", "高风险患者随访名单，交给护理团队",
		"Recall list for the flu vaccination campaign", "Regulator's annual sample, sent through the secure portal", vagueReason,
	},
	"visits": {
		"Waiting-time analysis for the quality committee", "Visit volumes by clinic for next year's staffing plan", "门诊量季度分析，提交质量委员会",
		"Investigating complaint CMP-# with the clinic's manager", "Missed follow-ups, for the care coordinators",
	},
	"clinics": {
		"Updating the on-call rota for next month", "Clinic list for the supplier of test kits",
		"Checking opening status before the holiday weekend",
		"更新诊所联系名单，供值班护士使用", "Reference table for the regional dashboard, ticket BI-#", "Printing the clinic list for reception",
		"Vérification des cliniques ouvertes pour la tournée", "Test data for the booking screen, ticket DEV-#",
	},
	"claims": {
		"Reconciling last month's payments with the insurer", "Disputed claims for the weekly finance call", "核对上月理赔金额与付款记录",
		"Imaging costs by clinic for the budget review", "Evidence for appeal APL-#", "Quarterly return to the regulator",
		"Looking into a rise in rejected laboratory claims",
	},
	refundDesk: {
		"Charged twice for one visit, agreed with the finance controller",
		"Appointment cancelled by the clinic, ticket FIN-#", "保险公司已支付该笔费用，退还患者",
	},
	"invoices": {
		"Month-end close, for the finance controller", "Chasing unpaid invoices older than 60 days",
		"External auditor's sample, request AUD-#",
		"月末结账：核对未付款发票", "Checking totals against the general ledger", "Forecast of next quarter's cash flow",
	},
}

// otherReasons holds what people add to a dropdown's last option.
var otherReasons = map[string][]string{
	"claims": {
		"Checking a batch that was sent twice", "Sample for the contract renewal", "年度合同续签所需的样本数据", "Testing the new claims format",
	},
	flagPatient: {"Asked for by the duty doctor", "Lives alone and has not answered two calls", "家属来电，担心用药情况"},
}
