package review_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// A list turns to the trigram index only after checking some hundreds of records, which no other test has.
func TestRareTextIsFoundAmongThousandsOfRecords(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), "The only real one")))
	// They are in runs of seven with one time, and every 90th says something else.
	OK(t, c.DB.Exec(`INSERT INTO records SELECT gen_random_uuid(), created_at - n / 7 * interval '1 minute', gen_random_uuid(),
		config_id, config_version, space_scoped, type,
			user_id, username, organization_id, organization_name, title, prompt, description, justification, items, export,
				resource_ids, place_ids,
			E'\x1f' || CASE WHEN n % 90 = 0 THEN '随访 a\b zq' ELSE 'routine q z' END || E'\x1f', '', ''
		FROM records, generate_series(1, 6000) n`).Error)
	var want []uuid.UUID
	OK(t, c.DB.Raw("SELECT id FROM records WHERE strpos(folded_response, 'zq') > 0 ORDER BY created_at DESC, id DESC").Scan(&want).
		Error)
	Equal(t, "the rare ones", len(want), 66)
	actor := c.Admin.Actor()
	for _, needle := range []string{"随访", "随", `A\B`, "ZQ", `\`} {
		where, err := review.WithText("text", needle, false, review.ResponseText)
		OK(t, err)
		for _, oldestFirst := range []bool{false, true} {
			var got []uuid.UUID
			for request := (paging.Request{Size: 60}); ; {
				page, err := c.Review.Records(c.Ctx, actor, review.Search{Where: where, Page: request, OldestFirst: oldestFirst})
				OK(t, err)
				got = append(got, Each(page.Rows, func(r models.Record) uuid.UUID { return r.ID })...)
				if request.After = page.Next; page.Next == nil {
					break
				}
			}
			if oldestFirst {
				slices.Reverse(got)
			}
			Equal(t, fmt.Sprintf("the records with %s, oldest first: %t", needle, oldestFirst), got, want)
		}
		tally, err := c.Review.Tally(c.Ctx, actor, where, time.UTC)
		OK(t, err)
		Equal(t, "the count of "+needle, tally.Count, len(want))
	}
}
