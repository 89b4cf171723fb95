package automation_test

import (
	"io"
	"log/slog"
	"mime"
	"mime/quotedprintable"
	"net"
	netmail "net/mail"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"ambit/internal/governance/inbox"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/mail"
	"ambit/internal/requests"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

type email struct{ id, to, subject, body string }

// mailbox is an SMTP server on loopback. It answers each address in refusals once, with that code.
type mailbox struct {
	sync.Mutex
	refusals map[string]int
	received []email
	tried    []string
	signIns  int
	url      string
}

type delivery struct {
	*mailbox
	to string
}

func (*delivery) Reset()                               {}
func (*delivery) Logout() error                        { return nil }
func (*delivery) Mail(string, *smtp.MailOptions) error { return nil }

func (*delivery) AuthMechanisms() []string { return []string{sasl.Plain} }

// Auth refuses every password.
func (d *delivery) Auth(string) (sasl.Server, error) {
	d.Lock()
	defer d.Unlock()
	d.signIns++
	return nil, smtp.ErrAuthFailed
}

func (d *delivery) Rcpt(to string, _ *smtp.RcptOptions) error {
	d.to = to
	return nil
}

func (d *delivery) Data(r io.Reader) error {
	message, err := netmail.ReadMessage(r)
	if err != nil {
		return err
	}
	subject, _ := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	body, _ := io.ReadAll(quotedprintable.NewReader(message.Body))
	d.Lock()
	defer d.Unlock()
	id := message.Header.Get("Message-ID") + message.Header.Get("Bcc")
	d.tried = append(d.tried, id)
	if code := d.refusals[d.to]; code != 0 {
		delete(d.refusals, d.to)
		return &smtp.SMTPError{Code: code, Message: "Not for " + d.to}
	}
	d.received = append(d.received, email{id, d.to, subject, string(body)})
	return nil
}

func (d desk) withMail(refusals map[string]int) *mailbox {
	box := &mailbox{refusals: refusals}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	OK(d.tb, err)
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &delivery{mailbox: box}, nil }))
	server.AllowInsecureAuth = true
	go server.Serve(listener) //nolint:errcheck // it ends with the test
	d.tb.Cleanup(func() { server.Close() })
	box.url = "smtp://" + listener.Addr().String() + "?from=ambit@example.org"
	d.Engine.Mail, err = mail.Parse(box.url)
	d.Engine.PublicURL = "https://ambit.example.org"
	OK(d.tb, err)
	return box
}

func emailing(effect models.Effect) models.Effect {
	effect.Email = true
	return effect
}

func TestANotificationIsRenderedWithEachRecipientsAccess(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Guard("notes", OnlyFor("ana"))
	effect := Telling("{{object}} [{{object.notes}}]", "<b>{{ object.risk }}</b>", d.Ana, d.Admin)
	staff, err := d.Directory.Principal(d.Ctx, d.Ana.Actor(), "staff")
	OK(t, err)
	effect.Recipients = append(effect.Recipients, staff.ID)
	a := d.Automate(d.Ana, d.Ops, Automating("Tell", models.UserScope, d.atRisk(), effect))
	d.raise("P1")
	Equal(t, "the inboxes", Each([]User{d.Ana, d.East, d.West, d.Admin}, d.subjects), [][]string{{"P1 [calm]"}, {"P1 []"}, nil, nil})
	outcome, entry := d.last(d.Ana, a).Effects[0], d.Notices(d.East)[0]
	Equal(t, "the outcome, and east's notice", []any{outcome.Notified, outcome.Withheld, entry.Body, entry.Key, entry.RunID == nil},
		[]any{2, 2, "<b>90</b>", "P1", true})

	d.Health.Apply(d.Ana, "edit-patient", "patient", "P1", "region", "west")
	entry = d.Notices(d.East)[0]
	Equal(t, "east's notice once the patient has moved", []any{entry.Withheld, entry.Subject, entry.Key},
		[]any{true, "Withheld", ""})
	unread := func(user User) int {
		count, err := d.Inbox.Unread(d.Ctx, user.Actor())
		OK(t, err)
		return count
	}
	OK(t, d.Inbox.MarkRead(d.Ctx, d.Ana.Actor(), entry.ID))
	Equal(t, "unread after marking another's notice", Each([]User{d.Ana, d.East}, unread), []int{1, 1})
	OK(t, d.Inbox.MarkRead(d.Ctx, d.East.Actor()))
	Equal(t, "unread", Each([]User{d.Ana, d.East}, unread), []int{1, 0})
}

func TestAComputedValueGoesOnlyToThoseWhoCouldSeeTheRun(t *testing.T) {
	t.Parallel()
	inBothScopes(t, func(t *testing.T, d desk, mode models.ScopeMode) {
		d.publish("countPatients", CountPatients)
		everyone := []User{d.Ana, d.Bo, d.East}
		a := d.Automate(d.Ana, d.Ops, Automating("Count", mode, Every("0 8 * * *"),
			d.running("countPatients", nil), Telling("{{result}} patients", "", everyone...), Telling("Done", "", everyone...)))
		crossing := When(models.OnThreshold, d.Patient)
		crossing.Threshold = models.Threshold{Metric: "max", Property: "risk", Operator: models.GreaterOrEqual, Value: "90"}
		d.Automate(d.Ana, d.Ops, Automating("Peak", mode, crossing, Telling("Crossed", "", everyone...)))
		OK(t, d.runNow(d.Ana, a, ""))
		d.raise("P1")
		has := func(user User) []bool {
			all := strings.Join(d.subjects(user), "|")
			return []bool{strings.Contains(all, "5 patients"), strings.Contains(all, "Crossed"), strings.Contains(all, "Done")}
		}
		Equal(t, "who has the result, the crossing and the plain message", Each(everyone, has),
			[][]bool{{true, true, true}, {true, true, true}, {false, false, true}})
		Equal(t, "east's notices", len(d.Notices(d.East)), 1)
		d.Attribute(d.Bo, "region", "east")
		Equal(t, "what bo can still read", has(d.Bo), []bool{false, false, true})
	})
}

func TestAnEmailAboutProtectedDataCarriesOnlyALink(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withMail(nil)
	d.Automate(d.Ana, d.Ops, Automating("Clinics", models.ProjectScope, When(models.OnModified, d.Clinic),
		emailing(Telling("Now {{object.name}}", "{{object.visits}} visits", d.East))))
	d.Automate(d.Ana, d.Ops,
		Automating("Patients", models.ProjectScope, d.atRisk(), emailing(Telling("{{object}}", "{{object.notes}}", d.East))))
	d.Health.Apply(d.Ana, "count-visit", "clinic", "1", "name", "北区\r\nBcc: other@example.org")
	d.raise("P1")
	d.Mark(d.Ana, d.Clinics, d.Marking("PHI", d.Hospital, d.Ana.ID, d.East.ID))
	d.Health.Apply(d.Ana, "count-visit", "clinic", "1")
	d.Work()
	const link = "https://ambit.example.org/inbox\r\n"
	protected := []string{
		"east@example.org", "You have a notification in Ambit",
		"It is about protected data, so it is not in this email. Read it in your inbox:\r\n\r\n" + link,
	}
	Equal(t, "the emails: open, row-restricted and marked", Each(box.received, func(e email) []string {
		return []string{e.to, e.subject, e.body}
	}),
		[][]string{{"east@example.org", "Now 北区 Bcc: other@example.org", "1 visits\r\n\r\n" + link}, protected, protected})
	// The clock stands still, so the inbox has these in no set order.
	first := slices.DeleteFunc(d.Notices(d.East), func(e inbox.Entry) bool { return e.Body != "1 visits" })
	Equal(t, "the first one's id, with no header slipped in", []string{box.received[0].id}, Each(first, func(e inbox.Entry) string {
		return "<" + e.ID.String() + "@example.org>"
	}))
}

func TestEmailIsTriedAgainWithTheSameIdUnlessItIsRefused(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withMail(map[string]int{"bo@example.org": 451})
	a := d.Automate(d.Ana, d.Ops, Automating("Mail", models.ProjectScope, d.atRisk(), emailing(Telling("Hello", "", d.Bo))))
	d.raise("P1")
	Equal(t, "the first try", []string{d.story(d.Ana, a)[0], d.last(d.Ana, a).Effects[0].Error},
		[]string{"P1 RETRYING", "It is in the inbox, but the mail server answered with the code 451."})
	d.Advance(5 * time.Second)
	d.Work()
	Equal(t, "the second", []any{d.story(d.Ana, a), len(box.received), box.tried[0] == box.tried[1], len(d.Notices(d.Bo))},
		[]any{[]string{"P1 SUCCEEDED"}, 1, true, 1})

	box.refusals["bo@example.org"] = 550
	d.raise("P2")
	failed := d.last(d.Ana, a)
	Equal(t, "a refusal", []any{failed.Status, failed.Effects[0].Tries}, []any{models.Failed, 1})
	d.Engine.Mail = nil
	d.raise("P3")
	Equal(t, "without a server", []any{d.last(d.Ana, a).Status, len(d.Notices(d.Bo))}, []any{models.Succeeded, 3})
}

func TestARefusedEmailIsLoggedAndAWrongPasswordIsTriedOnce(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withMail(map[string]int{"bo@example.org": 550})
	var logged strings.Builder
	d.Engine.Log = slog.New(slog.NewTextHandler(&logged, nil))
	a := d.Automate(d.Ana, d.Ops, Automating("Mail", models.ProjectScope, d.atRisk(), emailing(Telling("Hello", "", d.Ana, d.Bo))))
	d.raise("P1")
	says(t, "the log", logged.String(), "Not for bo@example.org")
	Equal(t, "the run's error, and the emails that still went", []any{d.last(d.Ana, a).Effects[0].Error, len(box.received)},
		[]any{"It is in the inbox, but the mail server refused an email with the code 550.", 1})

	var err error
	d.Engine.Mail, err = mail.Parse(strings.Replace(box.url, "//", "//ambit:wrong@", 1))
	OK(t, err)
	d.raise("P2")
	says(t, "the log", logged.String(), "Authentication failed")
	Equal(t, "the run, and the sign-ins", []any{d.last(d.Ana, a).Status, box.signIns}, []any{models.Failed, 1})
}

func TestWordOfARequestIsEmailedOnceAndNamesNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withMail(map[string]int{"ana@example.org": 451})
	d.Ask(d.East, requests.Draft{Type: models.RoleRequest, Resource: d.Care.RID(), Role: "Editor", Reason: "About P1"})
	send := func() error { return d.Inbox.SendEmails(d.Ctx, d.Engine.Mail, "https://ambit.example.org/inbox") }
	FailedWith(t, send(), "451")
	d.Advance(11 * time.Minute)
	Equal(t, "failures of two replicas", Together(send, send), nil)
	d.Advance(11 * time.Minute)
	OK(t, send())
	Equal(t, "the emails", Each(box.received, func(e email) []string {
		return append([]string{e.to, e.subject}, strings.Fields(e.body)...)
	}),
		[][]string{append([]string{"ana@example.org", "A request waits for your approval"},
			strings.Fields("Read it in your inbox: https://ambit.example.org/inbox")...)})
}

func TestAnEmailedPasswordLinkWorksAndIsStoredNowhere(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withMail(map[string]int{"east@example.org": 451})
	Refused(t, d.Accounts.EmailPasswordLink(d.Ctx, d.Ana.Actor(), "east"), fault.Denied)
	OK(t, d.Accounts.EmailPasswordLink(d.Ctx, d.Admin.Actor(), "east"))
	OK(t, d.Accounts.EmailPasswordLink(d.Ctx, d.Admin.Actor(), "west"))
	OK(t, d.Directory.SetEmail(d.Ctx, d.Admin.Actor(), d.West.ID, "elsewhere@example.org"))
	send := func() error {
		return d.Accounts.SendLinks(d.Ctx, d.Engine.Mail, func(secret string) string { return secret })
	}
	FailedWith(t, send(), "451")
	for range 2 {
		d.Advance(11 * time.Minute)
		Equal(t, "failures of two replicas", Together(send, send), nil)
	}
	Equal(t, "the emails", Each(box.received, func(e email) string { return e.to }), []string{"east@example.org"})
	words := strings.Fields(box.received[0].body)
	Equal(t, "where its secret is", Holding(t, d.DB, words[len(words)-1]), nil)
	OK(t, d.Accounts.SetPassword(d.Ctx, words[len(words)-1], Password, Browser))
}
