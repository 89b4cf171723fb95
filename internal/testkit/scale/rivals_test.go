//go:build scale

package scale_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/platform/database"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// plainRule is who sees a record, as one would first write it. It leaves out markings, which only helps it.
const plainRule = `records.user_id = {user} OR records.organization_id = ANY({officerOf})
	OR (records.organization_id = ANY({discovers}) AND EXISTS (
	SELECT FROM resources n WHERE n.id = ANY(records.resource_ids) AND (n.space_id = ANY({administratorOf}) OR EXISTS (
		SELECT FROM grants g JOIN role_operations o USING (role_id)
		WHERE o.operation = 'checkpoints:review-records' AND g.principal_id = ANY({principals})
			AND g.resource_id IN (n.id, n.project_id, n.space_id)))))`

const newest = " ORDER BY records.created_at DESC, records.id DESC LIMIT 51"

// ruleFor spells each of the viewer's facts by way of a function of its name, value and type.
func ruleFor(viewer *access.Actor, spell func(name, value, kind string) string) string {
	pairs := []string{"{user}", spell("user", viewer.UserID.String(), "uuid")}
	for name, ids := range map[string]models.IDs{
		"officerOf": viewer.OfficerOf, "discovers": viewer.Discovers, "administratorOf": viewer.AdministratorOf,
		"principals": viewer.Principals,
	} {
		pairs = append(pairs, "{"+name+"}", spell(name, "{"+strings.Join(Each(ids, uuid.UUID.String), ",")+"}", "uuid[]"))
	}
	return strings.NewReplacer(pairs...).Replace(plainRule)
}

// measureRivals compares the list query with two simpler designs, for the viewers who see little.
func measureRivals(b *testing.B, _, large *world) {
	for _, name := range viewers[:2] {
		viewer := large.As(name)
		ours := review.Visible(viewer, review.Search{}, gorm.Expr("r.id"), paging.DefaultSize+1)
		// With the values in its text, the planner knows all that it could.
		plain := gorm.Expr("SELECT id FROM records WHERE " + ruleFor(viewer, func(_, value, kind string) string {
			return "'" + value + "'::" + kind
		}) + newest)
		policed := gorm.Expr("SELECT id FROM records" + newest)

		tx, guarded := large.DB.Begin(), large.DB.Begin()
		var settings string
		policy := ruleFor(viewer, func(name, value, kind string) string {
			settings += fmt.Sprintf("SET LOCAL viewer.%q = '%s';", name, value)
			// Read and parsed once for the whole query.
			return fmt.Sprintf("(SELECT current_setting('viewer.%s')::%[2]s)::%[2]s", name, kind)
		})
		// The policy binds only this role, and so nothing else that is measured.
		role := "reader_" + strings.ReplaceAll(uuid.NewString(), "-", "")
		OK(b, large.DB.Exec(fmt.Sprintf(`CREATE ROLE %[1]s IN ROLE pg_read_all_data; ALTER TABLE records ENABLE ROW LEVEL SECURITY;
			CREATE POLICY %[1]s ON records TO %[1]s USING (%s)`, role, policy)).Error)
		OK(b, guarded.Exec(settings+"SET LOCAL ROLE "+role).Error)

		lister := func(db *gorm.DB, query database.SQL) func() []uuid.UUID {
			return func() (ids []uuid.UUID) {
				OK(b, db.Raw("?", query).Scan(&ids).Error)
				return ids
			}
		}
		lists := []func() []uuid.UUID{lister(tx, ours), lister(tx, plain), lister(guarded, policed)}
		Equal(b, "the plain query's records", lists[1](), lists[0]())
		Equal(b, "the policy's records", lists[2](), lists[0]())
		times := InTurn(5, Each(lists, func(list func() []uuid.UUID) func() { return func() { list() } })...)
		fmt.Printf("\nThe list query for %s takes %.2f ms (target: 20 times faster than both)\n", name, times[0])
		fmt.Printf("  OR/EXISTS           %.0f ms, %.0f times as long\n  Row-level security  %.0f ms, %.0f times as long\n", times[1],
			times[1]/times[0], times[2], times[2]/times[0])
		printPlan(b, "Ambit", tx, ours)
		printPlan(b, "OR/EXISTS", tx, plain)
		printPlan(b, "Row-level security", guarded, policed)
		OK(b, errors.Join(tx.Rollback().Error, guarded.Rollback().Error))
	}
}

func printPlan(b *testing.B, title string, db *gorm.DB, query database.SQL) {
	var lines []string
	OK(b, db.Raw("EXPLAIN (ANALYZE, COSTS OFF) ?", query).Scan(&lines).Error)
	fmt.Printf("\n  The plan of %s\n", title)
	for _, line := range lines {
		fmt.Printf("  | %.180s\n", line)
	}
}
