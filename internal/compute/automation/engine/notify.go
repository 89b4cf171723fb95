package engine

import (
	"cmp"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/compute/automation/notices"
	"ambit/internal/governance/access"
	"ambit/internal/governance/inbox"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/mail"
	"ambit/models"
)

// MaxNotified is the most users that one notification's groups can hold.
const MaxNotified = 1000

type recipient struct {
	ID, OrganizationID uuid.UUID
	Email              string
}

// recipientsOf lists the enabled users among some principals, and in them at any depth.
func recipientsOf(db *gorm.DB, principals models.IDs) (users []recipient, err error) {
	err = db.Raw("SELECT id, organization_id, email FROM users JOIN principals USING (id) WHERE id IN (?) AND disabled_at IS NULL "+
		"ORDER BY id LIMIT ?",
		access.Below(db, access.SelectIDs(principals...)), MaxNotified+1).Scan(&users).Error
	if len(users) > MaxNotified {
		err = fault.New(fault.Invalid, "TooManyRecipients", "A notification can go to %d users, and its groups hold more.", MaxNotified)
	}
	return users, err
}

func (a *attempt) notify() error {
	recipients, err := recipientsOf(a.db, a.Recipients)
	if err != nil {
		return err
	}
	var posting []models.Notice
	var messages []mail.Message
	a.outcome.Recipients = map[uuid.UUID]models.Delivery{}
	for _, to := range recipients {
		notice := models.Notice{
			ID: a.messageID(to.ID), UserID: to.ID, Kind: models.Notification, AutomationID: a.ID, RunID: &a.run.ID, Effect: a.index,
			Subject: a.Subject, Body: a.Body, MarkingIDs: a.Resource.Markings(),
		}
		entry, err := a.renderFor(notice)
		if err != nil && !fault.IsRefusal(err) {
			return err
		}
		counted := a.outcome.Recipients[to.OrganizationID]
		if entry.Withheld {
			counted.Withheld++
		} else {
			counted.Notified, posting = counted.Notified+1, append(posting, notice)
		}
		if a.outcome.Recipients[to.OrganizationID] = counted; !entry.Withheld && a.Email && a.Mail != nil && to.Email != "" {
			messages = append(messages, a.emailOf(entry, to.Email))
		}
	}
	if err := a.guarded(func(tx *gorm.DB) error { return inbox.Post(tx, posting...) }); err != nil {
		return err
	}
	return a.send(messages)
}

// renderFor first judges the event as the recipient,
// or being told would show them how a value that is guarded from them had changed.
func (a *attempt) renderFor(notice models.Notice) (inbox.Entry, error) {
	withheld := inbox.Entry{Withheld: true}
	user, err := access.Load(a.db, notice.UserID, access.Origin{})
	if err != nil {
		return withheld, err
	}
	if run := a.run; run.Key != "" {
		reader, err := a.ReaderFor(a.db, user)
		if err != nil {
			return withheld, err
		}
		event := models.Event{Kind: models.ObjectChanged, StoreID: run.StoreID, Key: run.Key, Before: run.Before, After: run.After}
		if run.StartedBy != nil || run.Cause == models.OnEachObject {
			event.Kind = models.ObjectDue
		}
		if matched, err := automation.Match(reader, a.Definition.Condition, []models.Event{event}); err != nil || matched[0] == nil {
			return withheld, err
		}
	}
	entries, err := notices.Render(a.db, user, notice)
	if err != nil {
		return withheld, err
	}
	return entries[0], nil
}

func (a *attempt) emailOf(entry inbox.Entry, to string) mail.Message {
	link := a.PublicURL + "/inbox"
	if !a.Leaving(a.Automation, a.index).Open() {
		return mail.Message{
			ID: entry.ID.String(), To: to, Subject: "You have a notification in Ambit",
			Body: "It is about protected data, so it is not in this email. Read it in your inbox:\n\n" + link + "\n",
		}
	}
	return mail.Message{ID: entry.ID.String(), To: to, Subject: entry.Subject, Body: entry.Body + "\n\n" + link + "\n"}
}

// send goes on past an address that fails, so that one full mailbox costs nobody else their email.
// The next try sends only what is left.
func (a *attempt) send(messages []mail.Message) error {
	ids := make(models.IDs, len(messages))
	for i, message := range messages {
		ids[i] = uuid.MustParse(message.ID)
	}
	var passing, refusal error
	sent, err := inbox.Emailed(a.db, ids)
	for i := 0; i < len(messages) && err == nil; i++ {
		if sent.Has(ids[i]) {
			continue
		}
		failure := a.waiting(func() error { return a.Mail.Send(a.ctx, messages[i]) })
		switch code := mail.ReplyCode(failure); {
		case failure == nil:
			err = inbox.MarkEmailed(a.db, ids[i])
		case code >= 500:
			refusal = fault.New(fault.Invalid, "EmailRefused",
				"It is in the inbox, but the mail server refused an email with the code %d.", code)
		default:
			// The server's words can name addresses, which a history's readers may not know.
			a.Log.WarnContext(a.ctx, "an email could not be sent", "run", a.run.ID, "error", failure)
			if code == 0 {
				return fault.New(fault.Throttled, "EmailNotSent", "It is in the inbox, but the mail server could not be reached.")
			}
			passing = fault.New(fault.Throttled, "EmailNotSent",
				"It is in the inbox, but the mail server answered with the code %d.", code)
		}
	}
	return cmp.Or(err, passing, refusal)
}
