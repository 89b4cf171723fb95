package lifecycle

import (
	"cmp"
	"fmt"
	"net/url"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/lifecycle"
	"ambit/views/link"
	tabs "ambit/views/resources"
)

// done answers a gated change: with the checkpoint dialog, or by going on. A repeated one gets the first one's answer.
func done(r *page.Request, err error, verb, next, notice string) error {
	if _, repeated := page.Earlier(err); err != nil && !repeated {
		return r.Ask(err, r.URL.Path, verb)
	}
	return r.Done(next, notice)
}

func versionIn(r *page.Request) (resource.RID, int, checkpoint.Submission, error) {
	rid, submission, err := r.RIDAndSubmission()
	number, numberErr := respond.Number(url.Values{"version": {r.PathValue("version")}}, "version")
	return rid, number, submission, cmp.Or(err, numberErr)
}

// RestoreVersion makes an earlier version current again.
func RestoreVersion(r *page.Request) error {
	rid, number, submission, err := versionIn(r)
	if err != nil {
		return err
	}
	_, err = r.Datasets.Restore(r.Context(), r.Actor, rid, number, submission)
	return done(r, err, "Make current", tabs.VersionsTab.Of(rid), fmt.Sprintf("The rows of version %d are current again.", number))
}

// DeleteVersion deletes an earlier version.
func DeleteVersion(r *page.Request) error {
	rid, number, submission, err := versionIn(r)
	if err != nil {
		return err
	}
	err = r.Lifecycle.DeleteVersion(r.Context(), r.Actor, rid, number, submission)
	return done(r, err, "Delete", tabs.VersionsTab.Of(rid), fmt.Sprintf("Version %d is deleted.", number))
}

func retentionIn(values url.Values) (*models.Retention, error) {
	count, err := respond.Number(values, "count")
	return map[string]*models.Retention{"versions": {Versions: count}, "days": {Days: count}, "all": {}}[values.Get("unit")], err
}

// ShowRetention shows a rule, and what the one in the address would remove.
func ShowRetention(r *page.Request) error {
	s, err := resources.Subject(r)
	proposed, ruleErr := retentionIn(r.Query)
	if err := cmp.Or(err, ruleErr); err != nil {
		return err
	}
	rule, err := r.Lifecycle.Retention(r.Context(), r.Actor, s.RID(), proposed)
	if err != nil {
		return err
	}
	return r.Render(view.Retention(s, rule, proposed != nil))
}

// SetRetention sets a rule.
func SetRetention(r *page.Request) error {
	rid, submission, err := r.RIDAndSubmission()
	keep, ruleErr := retentionIn(r.PostForm)
	if err := cmp.Or(err, ruleErr); err != nil {
		return err
	}
	if keep == nil {
		return fault.InvalidField("unit", "Choose days, versions or no rule.")
	}
	err = r.Lifecycle.SetRetention(r.Context(), r.Actor, rid, *keep, submission)
	return done(r, err, "Set this rule", tabs.RetentionTab.Of(rid), "The rule is set.")
}

// ShowDeleting says what deleting a resource for good involves.
func ShowDeleting(r *page.Request) error {
	s, err := resources.Subject(r)
	if err != nil {
		return err
	}
	d, err := r.Lifecycle.Deletion(r.Context(), r.Actor, s.RID())
	if err != nil {
		return err
	}
	return r.Render(view.Deleting(s, d))
}

// Delete deletes a resource for good.
func Delete(r *page.Request) error {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return err
	}
	err = r.Lifecycle.Delete(r.Context(), r.Actor, rid, submission)
	return done(r, err, "Delete for good", link.Trash, "It is deleted for good.")
}
