// Package apptest gives a test an installation of its own, and fills it through
// the real operations. Its helpers end the test when an operation fails. The
// package's TestMain must call testdb.Main.
package apptest

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/mod/sumdb/note"
	"gorm.io/gorm"

	"ambit/internal/app"
	"ambit/internal/governance/access"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/org/account"
	"ambit/internal/platform/database"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

// Password is the administrator's, and that of anyone given to GivePassword.
const Password = "correct horse battery"

var (
	// Start is the time on a new World's clock.
	Start = time.Date(2026, time.March, 10, 12, 0, 0, 0, time.UTC)
	// Browser is where a World's actors come from.
	Browser = access.Origin{Route: models.RouteBrowser, Address: "192.0.2.1"}
)

// LedgerKey is the key of every ledger that tests make.
var LedgerKey = sync.OnceValue(func() *ledger.Key {
	// It is the same in each process, since they share the demo's world.
	private, public, err := note.GenerateKey(strings.NewReader(strings.Repeat("for tests ", 4)), "ambit/tests")
	key, parseErr := ledger.ParseKey(private + "\n" + public)
	if err := errors.Join(err, parseErr); err != nil {
		panic(err)
	}
	return key
})

// World is one installation. Its clock stands still unless the test moves it.
type World struct {
	*app.App
	DB *gorm.DB
	// URL is the database's.
	URL string
	Ctx context.Context
	// Admin, "admin", is Platform administrator, officer of Hospital and Space Administrator of Clinical.
	Admin    User
	Hospital models.Organization
	Clinical resource.Located

	tb  testing.TB
	now atomic.Pointer[time.Time]
}

// Blank makes an installation that is not set up yet.
func Blank(tb testing.TB) *World { return blankAt(tb, testdb.New(tb)) }

func blankAt(tb testing.TB, url string) *World {
	tb.Helper()
	db, err := database.Open(tb.Context(), url)
	OK(tb, err)
	tb.Cleanup(func() { OK(tb, database.Close(db)) })
	w := &World{App: AppOn(tb, db), DB: db, URL: url, Ctx: tb.Context(), tb: tb}
	w.SetTime(Start)
	db.NowFunc = w.Now
	return w
}

// New makes an installation that is set up.
func New(tb testing.TB) *World { return Copy(tb, "set_up", func(w *World) *World { return w }) }

// fixtures holds, by name, what each of Copy's build functions gave.
var fixtures sync.Map

// Copy gives a test its own copy of a fixture, which build makes once in this process from a New installation.
// The fixture is a *World, or a struct whose exported fields may be, or hold, that World, Users and Ontologies.
func Copy[Fixture any](tb testing.TB, name string, build func(*World) Fixture) Fixture {
	tb.Helper()
	url := testdb.Filled(tb, name, func(url string) error {
		w := At(tb, url)
		fixtures.Store(name, original[Fixture]{w, build(w)})
		return database.Close(w.DB)
	})
	stored, _ := fixtures.Load(name)
	made := stored.(original[Fixture])
	w := blankAt(tb, url)
	w.Admin, w.Hospital, w.Clinical = User{made.world.Admin.Principal, w}, made.world.Hospital, made.world.Clinical
	w.SetTime(made.world.Now())
	w.adopt(reflect.ValueOf(&made.fixture).Elem())
	return made.fixture
}

type original[Fixture any] struct {
	world   *World
	fixture Fixture
}

// adopt points a copied fixture at w.
func (w *World) adopt(part reflect.Value) {
	switch pointer := part.Addr().Interface().(type) {
	case **World:
		*pointer = w
	case *User:
		pointer.world = w
	case *Ontology:
		pointer.w = w
	default:
		for i := 0; part.Kind() == reflect.Struct && i < part.NumField(); i++ {
			if part.Field(i).CanSet() {
				w.adopt(part.Field(i))
			}
		}
	}
}

// At is New in a given database, which has been migrated.
func At(tb testing.TB, url string) *World {
	tb.Helper()
	w := blankAt(tb, url)
	link, err := w.Accounts.IssueSetupLink(w.Ctx)
	OK(tb, err)
	founding := account.FirstSetup{
		Organization: "Hospital", Space: "Clinical", Username: "admin", Email: "admin@example.org", Password: Password,
	}
	session, err := w.Accounts.SetUp(w.Ctx, link, founding, account.Visit{Origin: Browser})
	OK(tb, err)
	w.Admin.world = w
	OK(tb, w.DB.Take(&w.Admin.Principal, "id = ?", session.UserID).Error)
	OK(tb, w.DB.Take(&w.Hospital).Error)
	OK(tb, w.DB.Table("located_resources").Take(&w.Clinical).Error)
	return w
}

// Now reads the clock.
func (w *World) Now() time.Time { return *w.now.Load() }

// SetTime sets the clock.
func (w *World) SetTime(t time.Time) { w.now.Store(new(t.UTC().Truncate(time.Microsecond))) }

// Advance moves the clock on.
func (w *World) Advance(d time.Duration) { w.SetTime(w.Now().Add(d)) }

// Count counts the rows of a FROM clause, such as "records WHERE type = ?".
func (w *World) Count(from string, values ...any) int {
	w.tb.Helper()
	var count int
	OK(w.tb, w.DB.Raw("SELECT count(*) FROM "+from, values...).Scan(&count).Error)
	return count
}

// AppOn makes an App on a database or in a transaction, with LedgerKey.
func AppOn(tb testing.TB, db *gorm.DB) *app.App {
	tb.Helper()
	operations, err := app.New(db, LedgerKey())
	OK(tb, err)
	return operations
}
