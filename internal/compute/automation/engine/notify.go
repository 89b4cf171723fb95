package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/compute/automation/notices"
	"ambit/internal/governance/access"
	"ambit/internal/governance/inbox"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/mail"
	"ambit/internal/platform/text"
	"ambit/models"
)

// MaxNotified is the most users that one notification's groups can hold.
const MaxNotified = 1000

type recipient struct {
	ID, OrganizationID uuid.UUID
	Email              string
}

// recipientsOf lists the enabled users among the principals, including the members of groups at any depth.
func recipientsOf(db *gorm.DB, principals models.IDs) (users []recipient, err error) {
	err = db.Raw("SELECT id, organization_id, email FROM users JOIN principals USING (id) WHERE id IN (?) AND disabled_at IS NULL "+
		"ORDER BY id LIMIT ?",
		access.Below(db, access.SelectIDs(principals...)), MaxNotified+1).Scan(&users).Error
	if len(users) > MaxNotified {
		err = fault.New(fault.Invalid, "TooManyRecipients", "A notification can go to %d users, and its groups hold more.", MaxNotified)
	}
	return users, err
}

// notify puts a notification in the inbox of each recipient who may see it, and then sends any emails.
func (t *turn) notify(a *attempt) error {
	named, unknown := t.namedRecipient(a)
	if unknown != nil && !fault.IsRefusal(unknown) {
		return unknown
	}
	recipients, err := recipientsOf(t.db, a.effect.Recipients.With(named...))
	if err != nil {
		return err
	}
	listed, err := recipientsOf(t.db, a.effect.Recipients)
	if err != nil {
		return err
	}
	leads, err := t.leadsOf(t.db, a, recipients)
	if err != nil {
		return err
	}
	var toPost []models.Notice
	var emails []mail.Message
	a.outcome.Recipients = map[uuid.UUID]models.Delivery{}
	for _, to := range recipients {
		notice := models.Notice{
			ID: a.messageID(to.ID), UserID: to.ID, Kind: models.Notification,
			AutomationID: t.automation.ID, RunID: &a.run.state.ID, Effect: a.index,
			Subject: a.effect.Subject, Body: a.effect.Body, MarkingIDs: t.automation.Resource.Markings(),
		}
		if about := a.run.facts.Object; about != nil {
			notice.TypeVersion = about.Type.Version
		}
		notice.Computed = slices.ContainsFunc(a.effect.OnlyIf, func(test models.EffectTest) bool {
			return test.Input.Kind == models.ResultInput
		})
		if lead := t.leadID(a, to.ID); leads.Has(lead) {
			notice.LeadID, notice.ReadAt = &lead, new(t.db.NowFunc())
		} else if a.effect.Gathers() {
			notice.ID = lead
		}
		entry, err := t.renderForRecipient(a, notice, slices.Contains(listed, to))
		if err != nil && !fault.IsRefusal(err) {
			return err
		}
		counts := a.outcome.Recipients[to.OrganizationID]
		if entry.Withheld {
			counts.Withheld++
		} else {
			counts.Notified++
			toPost = append(toPost, notice)
			if a.effect.Email && t.engine.Mail != nil && to.Email != "" && notice.LeadID == nil {
				emails = append(emails, t.emailOf(a, entry, to.Email))
			}
		}
		a.outcome.Recipients[to.OrganizationID] = counts
	}
	err = t.db.Transaction(func(tx *gorm.DB) error {
		if err := t.requireUnchanged(tx); err != nil {
			return err
		}
		// A worker that has lost its lease may have posted a lead since.
		if err := database.Lock(tx, database.LockOf(t.leadID(a, uuid.Nil))); err != nil {
			return err
		}
		if now, err := t.leadsOf(tx, a, recipients); err != nil {
			return err
		} else if len(now) != len(leads) {
			return errStale
		}
		return inbox.Post(tx, toPost...)
	})
	if err != nil {
		return err
	}
	if err := t.sendEmails(a, emails); err != nil {
		return err
	}
	return unknown
}

// namedRecipient finds the user or group that the triggering object names, among those whom the owner discovers.
func (t *turn) namedRecipient(a *attempt) (models.IDs, error) {
	if a.effect.RecipientProperty == "" {
		return nil, nil
	}
	name := strings.TrimSpace(a.run.facts.Object.Get(a.effect.RecipientProperty))
	if name == "" {
		return nil, fault.New(fault.Invalid, "RecipientNotFound",
			"The object's “%s” is empty, so it names nobody to tell. Any other recipients were told.",
			a.effect.RecipientProperty)
	}
	var found models.Principal // the cell may have a name from before a renaming
	err := access.Principals(t.db, a.run.actor).
		Find(&found, "id = (SELECT id FROM former_names WHERE (owner, name_key) = ('principals', ?))", text.Fold(name)).Error
	if err == nil && found.ID == uuid.Nil {
		found, err = access.FindPrincipal(t.db, a.run.actor, name)
	}
	if fault.IsRefusal(err) {
		return nil, fault.New(fault.Invalid, "RecipientNotFound", "The object's “%s” is “%s”, which names no user or group. "+
			"Any other recipients were told.", a.effect.RecipientProperty, text.Shorten(name, 100))
	}
	return models.IDs{found.ID}, err
}

// leadID is the id of the notice into which an effect's others of the same occasion are gathered, for one user.
func (t *turn) leadID(a *attempt, userID uuid.UUID) uuid.UUID {
	return uuid.NewSHA1(t.automation.ID, fmt.Append(nil, a.run.state.Occasion, a.index, userID))
}

// leadsOf lists those that other runs have posted already.
func (t *turn) leadsOf(db *gorm.DB, a *attempt, recipients []recipient) (ids models.IDs, _ error) {
	if !a.effect.Gathers() {
		return nil, nil
	}
	for _, to := range recipients {
		ids = append(ids, t.leadID(a, to.ID))
	}
	return access.Select(db, gorm.Expr("SELECT id FROM notices WHERE id = ANY(?) AND run_id <> ?", ids, a.run.state.ID))
}

// renderForRecipient renders a notice as its recipient would see it.
// The entry is withheld unless the event also meets the condition as the recipient sees it, and they see each property that
// decided whom to tell. Otherwise being notified would reveal a value that is guarded from them.
func (t *turn) renderForRecipient(a *attempt, notice models.Notice, listed bool) (inbox.Entry, error) {
	run, withheld := a.run.state, inbox.Entry{Withheld: true}
	user, err := access.Load(t.db, notice.UserID, access.Origin{Route: models.RouteRun, RunID: &run.ID})
	if err != nil {
		return withheld, err
	}
	if run.Key != "" {
		reader, err := t.graph.ReaderFor(t.db, user)
		if err != nil {
			return withheld, err
		}
		event := models.Event{Kind: models.ObjectChanged, StoreID: run.StoreID, Key: run.Key, Before: run.Before, After: run.After}
		if run.StartedBy != nil || run.Cause == models.OnEachObject {
			event.Kind = models.ObjectDue
		}
		matched, err := automation.Match(reader, t.automation.Definition.Condition, []models.Event{event})
		if err != nil || matched[0] == nil {
			return withheld, err
		}
		for _, property := range decidingProperties(a.effect, listed) {
			if shown, err := reader.Shows(matched[0].Type, property, run.State()); !shown {
				return withheld, err
			}
		}
	}
	entries, err := notices.Render(t.db, user, notice)
	if err != nil {
		return withheld, err
	}
	return entries[0], nil
}

// decidingProperties lists those in an effect's tests and, for a recipient who is not listed in it, the one that names them.
func decidingProperties(effect models.Effect, listed bool) (names []string) {
	for _, test := range effect.OnlyIf {
		if test.Input.Kind == models.PropertyInput {
			names = append(names, test.Input.Value)
		}
	}
	if !listed {
		names = append(names, effect.RecipientProperty)
	}
	return names
}

// emailOf builds the email for an inbox entry. If the data has markings or row policies, the email holds only a link.
func (t *turn) emailOf(a *attempt, entry inbox.Entry, to string) mail.Message {
	link := t.engine.PublicURL + "/inbox"
	if !t.graph.OutgoingProtection(t.automation, a.index).None() {
		return mail.Message{
			ID: entry.ID.String(), To: to, Subject: "You have a notification in Ambit",
			Body: "It is about protected data, so it is not in this email. Read it in your inbox:\n\n" + link + "\n",
		}
	}
	if a.effect.Gathers() && a.run.state.Key != "" {
		link = "Any others from the same upload, change or time are with it in your inbox:\n" + link
	}
	return mail.Message{ID: entry.ID.String(), To: to, Subject: entry.Subject, Body: entry.Body + "\n\n" + link + "\n"}
}

// sendEmails continues past an address that fails, so that one full mailbox does not cost the others their email.
// It stops at a failure that would be the same for all, since repeating a wrong password can lock the account.
// A retry sends only the messages that have not been sent.
func (t *turn) sendEmails(a *attempt, messages []mail.Message) error {
	ids := make(models.IDs, len(messages))
	for i, message := range messages {
		ids[i] = uuid.MustParse(message.ID)
	}
	sent, err := inbox.Emailed(t.db, ids)
	if err != nil {
		return err
	}
	var temporary, permanent error
	for i, message := range messages {
		if sent.Has(ids[i]) {
			continue
		}
		failure := t.sendEmail(message)
		if failure == nil {
			if err := inbox.MarkEmailed(t.db, ids[i]); err != nil {
				return err
			}
			continue
		}
		// The server's reply can name addresses, so it goes to the log and not into run history.
		t.engine.Log.WarnContext(t.ctx, "an email could not be sent", "run", a.run.state.ID, "error", failure)
		switch code := mail.ReplyCode(failure); {
		case code >= 500:
			permanent = fault.New(fault.Invalid, "EmailRefused",
				"It is in the inbox, but the mail server refused an email with the code %d.", code)
		case code == 0:
			temporary = fault.New(fault.Throttled, "EmailNotSent", "It is in the inbox, but the mail server could not be reached.")
		default:
			temporary = fault.New(fault.Throttled, "EmailNotSent",
				"It is in the inbox, but the mail server answered with the code %d.", code)
		}
		if mail.AffectsAll(failure) {
			break
		}
	}
	if temporary != nil {
		return temporary // so that the effect is tried again
	}
	return permanent
}

// sendEmail frees the worker while it waits for the mail server.
func (t *turn) sendEmail(message mail.Message) error {
	t.engine.releaseWorker()
	defer t.engine.reclaimWorker()
	return t.engine.Mail.Send(t.ctx, message)
}
