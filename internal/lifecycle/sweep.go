package lifecycle

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/reads"
	"ambit/internal/platform/database"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// forget deletes all that is stored by key of the objects of one store whose column key meets a condition.
func forget(tx *gorm.DB, store uuid.UUID, keys database.SQL) (gone Receipt, _ error) {
	own := gorm.Expr("store_id = ? AND ?", store, keys)
	links := gorm.Expr("SELECT link_store_id, link_forward, key, linked_key FROM edit_entries WHERE ? AND link_store_id IS NOT NULL",
		own)
	var ignored int64
	for _, step := range []struct {
		count     *int64
		statement database.SQL
	}{
		// An action that is at work on one of them holds this row, so the rest waits for it.
		{&ignored, gorm.Expr("DELETE FROM object_locks WHERE ?", own)},
		{
			&ignored, gorm.Expr(`DELETE FROM action_results WHERE interaction_id IN (SELECT interaction_id FROM edit_entries WHERE ?)`,
				own),
		},
		{&gone.Edits, gorm.Expr(`DELETE FROM link_edits WHERE (store_id, from_key, to_key) IN (SELECT link_store_id,
			CASE WHEN link_forward THEN key ELSE linked_key END, CASE WHEN link_forward THEN linked_key ELSE key END
				FROM (?) own)`, links)},
		{&gone.Edits, gorm.Expr(`DELETE FROM edit_entries WHERE link_store_id IS NOT NULL
			AND (link_store_id, NOT link_forward, linked_key, key) IN (?)`, links)},
		{&gone.Edits, gorm.Expr("DELETE FROM edit_entries WHERE ?", own)},
		{&gone.Edits, gorm.Expr("DELETE FROM object_edits WHERE ?", own)},
		{&ignored, gorm.Expr("DELETE FROM earlier_edits WHERE ?", own)},
		{&gone.Events, gorm.Expr("DELETE FROM events WHERE ? AND kind <> ?", own, models.NewVersion)},
		{&gone.Runs, gorm.Expr("DELETE FROM runs WHERE ?", own)},
	} {
		deleted := tx.Exec("?", step.statement)
		if *step.count += deleted.RowsAffected; deleted.Error != nil {
			return gone, deleted.Error
		}
	}
	return gone, nil
}

// involvedIn selects the users and automations whose edits and runs forget would delete.
func involvedIn(store uuid.UUID, keys database.SQL) database.SQL {
	return gorm.Expr(`SELECT user_id FROM edit_entries WHERE store_id = ? AND ?
		UNION SELECT unnest(ARRAY[automation_id, owner_id]) FROM runs WHERE store_id = ? AND ?`, store, keys, store, keys)
}

// patternOf is a PostgreSQL regular expression for any of some values as whole words, as they are or inside JSON or a form.
func patternOf(values []string) string {
	const longest = 80 // the start of a long text is enough to know it by
	alternatives := make([]string, len(values))
	for i, one := range values {
		runes := []rune(one)
		for _, c := range runes[:min(len(runes), longest)] {
			switch {
			case unicode.IsLetter(c) || unicode.IsDigit(c):
				alternatives[i] += string(c)
			case c == ' ':
				alternatives[i] += "[ +]"
			default:
				alternatives[i] += fmt.Sprintf(`(?:\U%08x|\\+(?:u[0-9a-f]{4}|.)|%%..)`, c)
			}
		}
		if len(runes) <= longest {
			alternatives[i] += `(?![A-Za-z0-9])`
		}
	}
	return `(?:^|[^A-Za-z0-9]|\\[nrt]|%..)(?:` + strings.Join(alternatives, "|") + ")"
}

// sweep removes all that was made from a plan's objects. A run that is about something else loses what its effects gave if it
// read one of them, or holds one of their values.
func sweep(tx *gorm.DB, p plan, receipt *Receipt) error {
	if err := p.refuseHeld(tx); err != nil {
		return err
	}
	for store, keys := range p.Stores {
		gone, err := forget(tx, store, gorm.Expr("key = ANY(?::text[])", keys))
		if err != nil {
			return err
		}
		receipt.Edits, receipt.Events, receipt.Runs = receipt.Edits+gone.Edits, receipt.Events+gone.Events, receipt.Runs+gone.Runs
	}
	for _, pair := range p.Pairs {
		end := text.If(pair.From, "from_key", "to_key")
		if err := tx.Exec("DELETE FROM link_edits WHERE store_id = ? AND "+end+" = ANY(?::text[])", pair.Store,
			pair.Keys).Error; err != nil {
			return err
		}
	}
	var datasets models.IDs
	for _, part := range p.Datasets {
		datasets = datasets.With(part.ID)
	}
	var patterns value.List
	for some := range slices.Chunk(p.Values, 20) {
		patterns = append(patterns, patternOf(some))
	}
	holds := func(column string) database.SQL { return gorm.Expr("("+column+")::text ~ ANY(?::text[])", patterns) }
	var cleared []struct{ AutomationID, OwnerID uuid.UUID }
	err := tx.Raw(`UPDATE runs SET progress = progress + 1, effects = (SELECT coalesce(jsonb_agg(
			effect - ARRAY['parameters', 'result', 'logs', 'blocks', 'titles', 'edits', 'error', 'failedTries'] || '{"erased": true}'
				ORDER BY place), '[]')
			FROM jsonb_array_elements(effects) WITH ORDINALITY effects (effect, place))
		WHERE id IN (?) OR (terms_ids && ARRAY(SELECT id FROM run_terms, jsonb_array_elements(restrictions) r
			WHERE (r ->> 'typeId')::uuid = ANY(?))
			AND ?) RETURNING automation_id, owner_id`, reads.RunsThatRead(datasets, p.Hashes), p.Types,
		holds("SELECT jsonb_agg(effect - ARRAY['kind', 'status', 'tries', 'milliseconds', 'editCount', 'recipients', 'targetId', "+
			"'repositoryId', 'mentions']) "+
			"FROM jsonb_array_elements(effects) effect")).Scan(&cleared).Error
	if err != nil {
		return err
	}
	var involved models.IDs
	for _, run := range cleared {
		involved = involved.With(run.AutomationID, run.OwnerID)
	}
	if err := refuseHeld(tx, access.SelectIDs(involved...)); err != nil {
		return err
	}
	receipt.RunsCleared = int64(len(cleared))
	return execAll(tx,
		gorm.Expr("UPDATE dataset_versions SET warnings = '[]' WHERE dataset_id = ANY(?) AND ?", datasets, holds("warnings")),
		gorm.Expr("UPDATE loads SET problem = ? WHERE dataset_id = ANY(?) AND ?", models.ErasedText, datasets, holds("problem")),
		gorm.Expr("UPDATE interactions SET request = '', redeemed_at = coalesce(redeemed_at, created_at) WHERE resource_id = "+
			"ANY(?) AND ?",
			p.Types, holds("request")),
		gorm.Expr("UPDATE requests SET replay = '' WHERE replay <> '' AND ?", holds("replay")),
		gorm.Expr("DELETE FROM facet_counts"), // they are counted again when needed
		// Erased values become null, which no policy matches, so the runs that needed them become hidden rather than visible.
		gorm.Expr(`UPDATE facet_sets SET facets = (SELECT jsonb_agg((SELECT jsonb_object_agg(key,
			CASE WHEN `+value.InList("cell #>> '{}'", value.String)+` THEN 'null' ELSE cell END)
				FROM jsonb_each(facet) cells (key, cell))) FROM jsonb_array_elements(facets) facet)
			WHERE id IN (SELECT (r ->> 'facetsId')::uuid FROM run_terms, jsonb_array_elements(restrictions) r
				WHERE (r ->> 'typeId')::uuid = ANY(?)) AND ?`,
			p.Values, p.Types, holds("facets")))
}
