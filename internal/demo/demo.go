// Package demo fills an empty database with a small, invented health provider. It calls the real operations as the demo's
// users, so the usual permissions and checkpoints apply.
package demo

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"gorm.io/gorm"

	"ambit/internal/app"
	"ambit/internal/governance/access"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/models"
)

// Password is every demo user's password.
const Password = "ambit-demo"

const historyDays = 90

// Ensure makes the demo world in an empty database, whole or not at all, with a history that ends at now.
// It leaves a world that exists alone, and refuses a database that holds anything else.
func Ensure(ctx context.Context, db *gorm.DB, key *ledger.Key, now time.Time) error {
	w := &world{
		ctx: ctx, random: rand.New(rand.NewPCG(2026, 1)), end: now.UTC().Truncate(time.Second),
		users: map[string]models.Principal{}, organizations: map[string]models.Organization{}, resources: map[string]resource.RID{},
		asked: map[habit][]models.ConfigVersion{},
	}
	w.now = w.daysAgo(historyDays + 1)
	return database.CopyTransaction(ctx, db.Session(&gorm.Session{NowFunc: w.tick}), func(tx *gorm.DB) error {
		// Another replica may be making the world, which takes longer than others may wait.
		if err := database.SetLockTimeout(tx, 0); err != nil {
			return err
		}
		if err := database.Lock(tx, database.DirectoryLock); err != nil {
			return err
		}
		var err error
		if w.App, err = app.New(tx, key); err != nil {
			return err
		}
		installation, err := w.Accounts.Installation(ctx)
		if err != nil || installation.Demo {
			return err
		}
		inUse, err := w.Accounts.IsSetUp(ctx)
		if err != nil {
			return err
		}
		if inUse {
			return errors.New("this database holds real data, so the demo will not use it: choose another --data folder, " +
				"or unset DATABASE_URL")
		}
		if err := w.build(); err != nil {
			return fmt.Errorf("making the demo world: %w", err)
		}
		return tx.Exec("ANALYZE").Error
	})
}

type world struct {
	*app.App
	ctx      context.Context
	random   *rand.Rand
	now, end time.Time

	users         map[string]models.Principal
	organizations map[string]models.Organization
	// resources holds spaces, projects, datasets and configurations by name.
	resources map[string]resource.RID
	// asked holds what each habit was last asked.
	asked map[habit][]models.ConfigVersion
	// automated is set once there are automations.
	automated bool
	// downloaded is set if the patients dataset has been downloaded since the last milestone.
	downloaded bool
}

// failure is the panic value for an operation's error, so that the demo's script needs no error check on each line.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (w *world) build() (err error) {
	defer func() {
		switch raised := recover().(type) {
		case nil:
		case failure:
			err = raised.error
		default:
			panic(raised)
		}
	}()
	w.people()
	w.projects()
	w.checkpoints()
	w.datasets()
	w.ontology()
	w.history()
	w.unusualDay()
	check(w.CountAndAlert(w.ctx))
	return w.Accounts.MarkDemo(w.ctx)
}

// tick is the world's clock. It moves on with each look, so that events keep their order.
func (w *world) tick() time.Time {
	w.now = w.now.Add(20 * time.Millisecond)
	return w.now
}

func (w *world) daysAgo(days int) time.Time { return w.end.AddDate(0, 0, -days) }

func (w *world) as(username string) *access.Actor {
	actor := must(w.Accounts.Operator(w.ctx, username))
	actor.Origin.Route = models.RouteBrowser
	return actor
}

func pick[T any](w *world, choices ...T) T { return choices[w.random.IntN(len(choices))] }
