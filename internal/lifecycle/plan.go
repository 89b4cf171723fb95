package lifecycle

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/reads"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// plan is all that names the objects of an erasure, worked out while their rows still exist.
type plan struct {
	Datasets []datasetPlan
	// Stores holds the objects' keys in each store of edits.
	Stores map[uuid.UUID]value.List
	Pairs  []pairPlan
	// Referring names the rows that later versions leave out for their foreign key.
	Referring []datasetPlan
	// Types are those on the same data, and Hashes is how the read log names the objects.
	Types  models.IDs
	Hashes models.Hashes
	// Values are the objects' keys, and those of their texts that no other row has.
	Values value.List
	// Retired is set once every table has been rewritten, to the tables that must be gone before the sweep.
	Retired models.IDs
}

// datasetPlan names the rows to remove from one dataset.
type datasetPlan struct {
	ID   uuid.UUID
	Keys []dataset.Keys
}

// pairPlan names the links to remove from one store, by the keys at their From end or else their other.
type pairPlan struct {
	Store uuid.UUID
	From  bool
	Keys  value.List
}

// planner makes a plan. It sees all data, whatever its policies.
type planner struct {
	plan
	tx      *gorm.DB
	asker   *access.Actor
	schema  ontology.Schema
	receipt *Receipt
}

func makePlan(tx *gorm.DB, q models.Request, e *erasure) error {
	place, err := resource.Locate(tx, q.TargetID)
	if err != nil {
		return err
	}
	p := &planner{plan: plan{Stores: map[uuid.UUID]value.List{}}, tx: tx, receipt: &e.Receipt}
	if p.asker, err = access.Load(tx, q.UserID, access.Origin{Route: models.RouteRequest}); fault.IsRefusal(err) {
		p.asker, err = askerOf(tx, q) // who then owns nothing more than was approved
	}
	if err != nil {
		return err
	}
	if p.schema, err = ontology.SchemaOf(tx, *place.ParentID, nil); err != nil {
		return err
	}
	for _, id := range e.Subject.Links {
		if link, exists := p.schema.Get(models.LinkType, id); exists && link.Link.Through == nil && link.Link.ToID == q.TargetID {
			keys, err := p.referring(link, e.Subject.Key)
			if err != nil {
				return err
			}
			if err := p.addObjects(link.Link.FromID, keys); err != nil {
				return err
			}
		}
	}
	if err := p.addObjects(q.TargetID, value.List{e.Subject.Key}); err != nil {
		return err
	}
	e.Plan = &p.plan
	if err := p.commit(); err != nil {
		return err
	}
	return tx.Save(e).Error
}

// refuseHeld refuses a plan that would remove anything of a resource or a user that is under a hold.
func (p plan) refuseHeld(tx *gorm.DB) error {
	ids := []database.SQL{access.SelectIDs(p.Types...)}
	for store, keys := range p.Stores {
		ids = append(ids, involvedIn(store, gorm.Expr("key = ANY(?::text[])", keys)))
	}
	for _, part := range p.Datasets {
		ids = append(ids, gorm.Expr("SELECT unnest(ARRAY[dataset_id, author_id]) FROM dataset_versions WHERE dataset_id = ?", part.ID))
	}
	return refuseHeld(tx, database.Join(" UNION ", ids...))
}

// commit has later versions leave the rows out. Uploads wait only from here on.
func (p *planner) commit() error {
	if err := p.refuseHeld(p.tx); err != nil {
		return err
	}
	for _, part := range slices.Concat(p.Datasets, p.Referring) {
		if err := resource.Touch(p.tx, &resource.Located{Resource: models.Resource{ID: part.ID}}); err != nil {
			return err
		}
		if err := dataset.ExcludeFromLaterVersions(p.tx, part.ID, part.Keys[0]); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) texts(query database.SQL) (value.List, error) {
	var found []string
	err := p.tx.Raw("SELECT DISTINCT text FROM (?) found (text) WHERE text IS NOT NULL", query).Scan(&found).Error
	return found, err
}

// referring lists the objects whose foreign key, in the last state that is known of them, is a key.
func (p *planner) referring(link ontology.Entity, key string) (value.List, error) {
	from := p.schema.Side(link, true).From
	source, err := dataset.LoadSource(p.tx, from.Object.DatasourceID)
	if err != nil {
		return nil, err
	}
	tables, err := dataset.Tables(p.tx, source.Dataset.ID)
	if err != nil {
		return nil, err
	}
	own := from.KeyOn(source.Dataset.ID)
	foreign, _ := from.Property(link.Link.ForeignKey)
	if !foreign.EditOnly {
		p.Referring = append(p.Referring,
			datasetPlan{source.Dataset.ID, []dataset.Keys{{Columns: models.KeyColumns{foreign.Column}, Texts: value.List{key}}}})
	}
	// A deleted object has no cells, and its last entry says what it referred to.
	states := []database.SQL{gorm.Expr(
		`SELECT key, coalesce(cells ->> ?::text, CASE WHEN deleted THEN (SELECT before ->> ?::text FROM edit_entries
			WHERE (store_id, key, kind) = (e.store_id, e.key, ?) ORDER BY created_at DESC, id DESC LIMIT 1) END) AS refers, -1 AS age
		FROM object_edits e WHERE store_id = ?
			AND (whole OR jsonb_exists(cells, ?))`, foreign.Slot(), foreign.Slot(), models.Delete, own.StoreID(), foreign.Slot())}
	for age, table := range tables {
		keyText, hasKey := table.KeyText(own.Columns())
		if column, has := table.Column(foreign.Column); has && hasKey && !foreign.EditOnly {
			states = append(states, gorm.Expr(fmt.Sprintf(`SELECT (%s) COLLATE "C", (%s) COLLATE "default", %d FROM %s`, keyText,
				column.TextSQL, age, table.Name)))
		}
	}
	all := database.Join(" UNION ALL ", states...)
	return p.texts(gorm.Expr(`SELECT key FROM (SELECT DISTINCT ON (key) * FROM (?) states
		WHERE key IN (SELECT key FROM (?) states WHERE refers = ?) ORDER BY key, age) last WHERE refers = ?`, all, all, key, key))
}

// owns reports whether the asker owns a further dataset that may name the objects. If not, the receipt says so.
func (p *planner) owns(datasetID uuid.UUID, what string) (bool, error) {
	owns, err := access.Allows(p.tx, p.asker, datasetID, access.Grant)
	if !owns {
		p.noteUnreached(what)
	}
	return owns, err
}

// noteUnreached has the receipt say, once, where the erasure could not go.
func (p *planner) noteUnreached(what string) {
	if !slices.Contains(p.receipt.Unreached, what) {
		p.receipt.Unreached = append(p.receipt.Unreached, what)
	}
}

// addObjects adds some objects of a type, on each dataset that the type has had with the same key, with their many-to-many links.
func (p *planner) addObjects(typeID uuid.UUID, keys value.List) error {
	history, err := reads.KeysOf(p.tx, typeID)
	if err != nil || len(keys) == 0 {
		return err
	}
	p.receipt.Objects += int64(len(keys))
	p.addDistinctive(keys)
	present := history[max(slices.IndexFunc(history, func(k models.ObjectKey) bool { return k.InUse }), 0)]
	done := models.IDs{}
	for _, key := range append([]models.ObjectKey{present}, history...) {
		if done.Has(key.DatasetID) {
			continue
		}
		if key.DatasetID != present.DatasetID {
			const words = "An earlier dataset of the type, which has another key or of which the asker is no Owner."
			if !slices.Equal(key.Slots, present.Slots) {
				p.noteUnreached(words)
				continue
			}
			if owns, err := p.owns(key.DatasetID, words); err != nil {
				return err
			} else if !owns {
				continue
			}
		}
		if err := p.addRows(key.DatasetID, dataset.Keys{Columns: key.Columns(), Texts: keys}); err != nil {
			return err
		}
		done = append(done, key.DatasetID)
	}
	return p.addPairs(typeID, keys)
}

func (p *planner) addPairs(typeID uuid.UUID, keys value.List) error {
	for _, side := range p.schema.Sides(typeID) {
		through := side.Link.Link.Through
		if through == nil {
			continue
		}
		store, err := object.PairStore(p.tx, p.schema, side.Link)
		if err != nil {
			return err
		}
		p.Pairs = append(p.Pairs, pairPlan{store, side.Forward, keys})
		column := through.ToColumn
		if side.Forward {
			column = through.FromColumn
		}
		if owns, err := p.owns(through.DatasetID, "A dataset of links, of which the asker is no Owner."); err != nil {
			return err
		} else if owns {
			p.Datasets = append(p.Datasets, datasetPlan{
				through.DatasetID, []dataset.Keys{{Columns: models.KeyColumns{column}, Texts: keys}},
			})
		}
	}
	return nil
}

// addRows adds the rows of a dataset that have some keys, under every key that any type has had on that dataset.
func (p *planner) addRows(datasetID uuid.UUID, primary dataset.Keys) error {
	tables, err := dataset.Tables(p.tx, datasetID)
	if err != nil {
		return err
	}
	var history []models.ObjectKey
	if err := p.tx.Find(&history, "dataset_id = ?", datasetID).Error; err != nil {
		return err
	}
	part := datasetPlan{datasetID, []dataset.Keys{primary}}
	for _, key := range history {
		keys := primary
		if !slices.Equal(key.Columns(), primary.Columns) {
			if keys, err = p.otherKeys(tables, primary, key.Columns()); err != nil {
				return err
			}
			part.Keys = append(part.Keys, keys)
		}
		namer, err := reads.NamerOf(p.tx, datasetID, keys.Columns)
		if err != nil {
			return err
		}
		for _, text := range keys.Texts {
			p.Hashes = append(p.Hashes, namer.Hash(text))
		}
		p.Types, p.Stores[key.StoreID()] = p.Types.With(key.TypeID), append(p.Stores[key.StoreID()], keys.Texts...)
	}
	p.Datasets = append(p.Datasets, part)
	return p.addValues(tables, part)
}

// otherKeys finds the values in other columns that the named rows have had, and that no other row has.
func (p *planner) otherKeys(
	tables []dataset.Table, primary dataset.Keys, columns models.KeyColumns,
) (keys dataset.Keys, err error) {
	own, others := []database.SQL{{SQL: "SELECT NULL::text"}}, []database.SQL{{SQL: "SELECT NULL::text"}}
	for _, table := range tables {
		named, known := table.MatchesKeys(primary)
		if key, has := table.KeyText(columns); has && known {
			selected := `SELECT (` + key + `) COLLATE "C" FROM ` + table.Name
			own, others = append(own, gorm.Expr(selected+" WHERE ?", named)), append(others, gorm.Expr(selected+" WHERE NOT ?", named))
		}
	}
	keys.Columns = columns
	keys.Texts, err = p.texts(gorm.Expr("(?) EXCEPT (?)", database.Join(" UNION ALL ", own...),
		database.Join(" UNION ALL ", others...)))
	return keys, err
}

// addValues adds the texts that the rows and their edits have had, and that no other row of the newest version has.
func (p *planner) addValues(tables []dataset.Table, part datasetPlan) error {
	cellsOf := func(table dataset.Table, condition database.SQL) database.SQL {
		texts := "NULL::text"
		for _, column := range table.Columns() {
			if column.Type == value.String {
				texts += ", " + column.TextSQL
			}
		}
		return gorm.Expr(`SELECT unnest(ARRAY[`+texts+`]) COLLATE "C" FROM `+table.Name+" WHERE ?", condition)
	}
	var own []database.SQL
	for _, table := range tables {
		named, known := table.MatchesKeys(part.Keys...)
		if !known {
			p.noteUnreached("Versions that lack the columns of its key. Delete those.")
		}
		own = append(own, cellsOf(table, named))
	}
	for store, keys := range p.Stores {
		own = append(own, gorm.Expr(`SELECT cell.value COLLATE "C" FROM edit_entries e, unnest(ARRAY[before, after]) state,
			jsonb_each_text(CASE jsonb_typeof(state) WHEN 'object' THEN state END) cell
			WHERE store_id = ? AND e.key = ANY(?::text[]) AND cell.key LIKE 'string%'`, store, keys))
	}
	values, err := p.texts(database.Join(" UNION ALL ", own...))
	if err != nil {
		return err
	}
	named, _ := tables[0].MatchesKeys(part.Keys...)
	unshared, err := p.texts(gorm.Expr(`SELECT unnest(?::text[]) COLLATE "C" EXCEPT SELECT cell FROM (?) cells (cell) WHERE `+
		value.InList("cell", value.String), values, cellsOf(tables[0], gorm.Expr("NOT ?", named)), values))
	p.addDistinctive(unshared)
	return err
}

// addDistinctive leaves out short texts and small numbers, which would be found where they mean something else.
func (p *planner) addDistinctive(values value.List) {
	const shortestText, shortestNumber = 3, 6
	for _, one := range values {
		shortest := shortestText
		if strings.Trim(one, "-.0123456789") == "" {
			shortest = shortestNumber
		}
		if utf8.RuneCountInString(one) >= shortest {
			p.Values = append(p.Values, one)
		}
	}
	slices.Sort(p.Values)
	p.Values = slices.Compact(p.Values)
}
