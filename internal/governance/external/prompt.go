package external

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"net/url"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// RedeemWithin is how long a result waits to be redeemed.
const RedeemWithin = 5 * time.Minute

// ResultParameter carries a result back to an application.
const ResultParameter = "result"

// Prompt is a browser's request to answer an application's checkpoints. A hosted prompt has a ReturnURL. One that comes from a
// proxy has a Target and a Browser.
type Prompt struct {
	Type                        models.CheckpointType
	Reference, ReturnURL, State string
	// Target is the path and query that were asked for, and Browser the hash of the cookie that it will be opened for.
	Target, Browser string
	// Unsent is set if the request was one that a redirect cannot repeat, such as a form's POST.
	Unsent bool
}

type result struct {
	SecretHash                              []byte
	ApplicationID, InteractionID, SessionID uuid.UUID
	Reference, BrowserHash, Opens, Target   string
	Redeemed                                bool
	ExpiresAt                               time.Time
}

func (result) TableName() string { return "external_results" }

func hashOf(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

// checkedPrompt is a prompt that has been checked.
type checkedPrompt struct {
	Application
	act checkpoint.Act
	// back is where the browser is sent with its result.
	back   *url.URL
	result result
}

func (v checkedPrompt) returnURLWith(name, value string) string {
	back := *v.back
	query := back.Query()
	query.Set(name, value)
	back.RawQuery = query.Encode()
	return back.String()
}

func (p Prompt) check(db *gorm.DB, actor *access.Actor, rid resource.RID) (v checkedPrompt, err error) {
	if v.Application, err = open(db, actor, rid, access.Read); err != nil {
		return v, err
	}
	if p.Target != "" {
		return v, v.throughProxy(p)
	}
	if v.back, err = parseAddress(p.ReturnURL); err != nil || !slices.Contains(v.ReturnURLs, withoutQuery(v.back)) {
		return v, fault.New(fault.Invalid, "ReturnAddressNotRegistered",
			"“%s” is not one of the return addresses of “%s”. One of its Editors can register it.",
			text.Shorten(p.ReturnURL, 200), v.Resource.Name)
	}
	if len(p.State) > maxAddress {
		return v, fault.InvalidField("state", "The state is longer than the limit of %d bytes.", maxAddress)
	}
	query := v.back.Query()
	if query.Del(ResultParameter); p.State != "" {
		query.Set("state", p.State)
	}
	v.back.RawQuery, v.result.Reference = query.Encode(), p.Reference
	v.act, err = v.Application.act(p.Type, models.Hosted, p.Reference)
	return v, err
}

// PromptPage is what a prompt's page shows.
type PromptPage struct {
	checkpoint.Required
	// Cancel is where the browser goes instead of answering.
	Cancel string
}

// Ask lists the checkpoints of a prompt, for a Viewer of the application.
func (s *Service) Ask(ctx context.Context, actor *access.Actor, rid resource.RID, prompt Prompt) (page PromptPage, err error) {
	db := s.db.WithContext(ctx)
	v, err := prompt.check(db, actor, rid)
	if err != nil {
		return page, err
	}
	page.Act, page.Cancel = v.act, v.returnURLWith("error", "cancelled")
	page.Checkpoints, err = checkpoint.Applicable(db, actor, v.act)
	return page, err
}

// Answer takes a prompt through the gate, and gives the address that the browser carries the result to.
func (s *Service) Answer(
	ctx context.Context, actor *access.Actor, rid resource.RID, prompt Prompt, submission checkpoint.Submission,
) (back string, err error) {
	err = access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		v, err := prompt.check(tx, actor, rid)
		if err != nil {
			return err
		}
		interaction, err := checkpoint.PassAndLog(tx, actor, v.act, submission, audit.ExternalPassed)
		if err != nil {
			return err
		}
		// Expired results are kept for a day, so that the error can say that they expired.
		err = tx.Exec(`DELETE FROM external_results WHERE secret_hash IN (
			SELECT secret_hash FROM external_results WHERE expires_at < ? LIMIT 100 FOR UPDATE SKIP LOCKED)`,
			tx.NowFunc().Add(-24*time.Hour)).Error
		if err != nil {
			return err
		}
		secret, r := rand.Text()+rand.Text(), v.result
		r.SecretHash, r.ApplicationID, r.InteractionID = hashOf(secret), v.ID, interaction.ID
		r.SessionID, r.ExpiresAt = *actor.Origin.CredentialID, tx.NowFunc().Add(RedeemWithin)
		back = v.returnURLWith(ResultParameter, secret)
		return tx.Create(&r).Error
	})
	return back, err
}

// redeem marks a result as used, and makes it expire after lasts. browserHash must be that of the browser it was made for, or
// empty for a hosted prompt.
func (a Application) redeem(tx *gorm.DB, secret, browserHash string, lasts time.Duration) (r result, err error) {
	found := tx.Raw(`SELECT * FROM external_results
		WHERE secret_hash = ?::bytea AND application_id = ? AND browser_hash = ? FOR UPDATE`,
		gorm.Expr("?", hashOf(secret)), a.ID, browserHash).Scan(&r)
	switch {
	case found.Error != nil:
		return r, found.Error
	case found.RowsAffected == 0:
		return r, fault.New(fault.NotFound, "ResultNotFound",
			"There is no such result for this application, or it was made for another browser. Start again.")
	case r.Redeemed:
		return r, fault.New(fault.Conflict, "ResultAlreadyRedeemed", "This result was already redeemed, and each works once.")
	case !r.ExpiresAt.After(tx.NowFunc()):
		return r, fault.New(fault.Conflict, "ResultExpired", "This result was not redeemed within %.0f minutes. Start again.",
			RedeemWithin.Minutes())
	}
	user, err := a.stillViewer(tx, r)
	if err != nil {
		return r, err
	}
	if user == nil {
		return r, fault.New(fault.Denied, "UserPermissionDenied",
			"The user has signed out, or has lost Viewer on this application, since they answered.")
	}
	return r, tx.Exec("UPDATE external_results SET redeemed = true, expires_at = ? WHERE secret_hash = ?",
		tx.NowFunc().Add(lasts), r.SecretHash).Error
}

// stillViewer gives the user who answered, or nil if that session has ended or they no longer have Viewer.
func (a Application) stillViewer(db *gorm.DB, r result) (*access.Actor, error) {
	var session models.Credential
	if err := db.Take(&session, "id = ?", r.SessionID).Error; err != nil {
		return nil, err
	}
	user, err := access.Load(db, *session.UserID, access.Origin{CredentialID: &session.ID})
	if fault.Is(err, fault.Unauthenticated) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if allowed, err := access.Allows(db, user, a.ID, access.Read); !allowed {
		return nil, err
	}
	return user, nil
}

// Redeem gives an application's service user the outcome of a hosted prompt, once.
func (s *Service) Redeem(ctx context.Context, actor *access.Actor, rid resource.RID, secret string) (outcome Outcome, err error) {
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		a, err := openAsServiceUser(tx, actor, rid)
		if err != nil {
			return err
		}
		r, err := a.redeem(tx, secret, "", 0)
		if err != nil {
			return err
		}
		outcome, err = outcomeOf(tx, r.InteractionID, r.Reference)
		return err
	})
	return outcome, err
}
