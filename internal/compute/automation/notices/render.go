// Package notices renders automations' notices as text. It checks the reader's present access to all that a notice quotes,
// and withholds the notice if any is missing. It logs what it quotes as read.
package notices

import (
	"cmp"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/compute/automation/history"
	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/reads"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

var subjects = map[models.NoticeKind]string{
	models.RunFailed:                         "A run failed",
	models.NoticeKind(models.HeldOwnerless):  "Paused: it needs an owner",
	models.NoticeKind(models.HeldOutOfDate):  "Scope out of date",
	models.NoticeKind(models.HeldUnanswered): "A checkpoint needs your answer",
	models.NoticeKind(models.HeldBroken):     "Held: something that it uses is gone",
	models.NoticeKind(models.HeldBlocked):    "Held: its owner cannot read all that it needs",
}

// Render puts notices into words for their reader.
func Render(db *gorm.DB, reader *access.Actor, all ...models.Notice) ([]inbox.Entry, error) {
	var automations, runIDs models.IDs
	for _, n := range all {
		automations, runIDs = automations.With(n.AutomationID), runIDs.With(*cmp.Or(n.RunID, &uuid.Nil))
	}
	sources, err := sourcesOf(db, reader, all, runIDs.Without(uuid.Nil))
	if err != nil {
		return nil, err
	}
	err = database.ScanRow(db.Raw("?",
		gorm.Expr("SELECT ARRAY(SELECT id FROM located_resources WHERE id = ANY(?) AND NOT marking_ids || "+
			"inherited_marking_ids <@ ?::uuid[])",
			automations, reader.Markings)), &sources.closed)
	if err != nil {
		return nil, err
	}
	names, err := access.NamesOf(db, reader, automations)
	if err != nil {
		return nil, err
	}
	entries := make([]inbox.Entry, len(all))
	var given []reads.Run
	for i, n := range all {
		e := inbox.Entry{ID: n.ID, At: n.CreatedAt, Kind: n.Kind, Read: n.ReadAt != nil, Automation: names.Of(n.AutomationID)}
		if sources.seen.Of(n.RunID) != nil {
			e.RunID = n.RunID
		}
		switch n.Kind {
		case models.Notification:
			given = append(given, sources.fill(&e, n, reader)...)
		case models.RunFailed:
			why := "Its history says why."
			if e.RunID == nil {
				why = "You do not have access to the run, which says why."
			}
			e.Subject, e.Body = subjects[n.Kind], why+" You are not told of later failures until you have read this."
		case models.TakenOver:
			e.Subject, e.Body = "Your automation was taken over", "It no longer runs as you."
		default:
			if n.AboutID != nil {
				e.Describe(n)
				break
			}
			e.Subject, e.Body = subjects[n.Kind], automation.Reason(models.Hold(n.Kind))
		}
		entries[i] = e
	}
	if reader.Origin.Route == models.RouteRun { // a run is sending it, and cannot ask its recipient anything
		return entries, reads.LogRuns(db, reader, models.InNotice, given, nil)
	}
	err = reads.LogRuns(db, reader, models.InNotice, given, object.Describer(db, reader))
	if !fault.IsRefusal(err) {
		return entries, err
	}
	for i, e := range entries {
		if e.Kind == models.Notification && !e.Withheld {
			entries[i] = inbox.Entry{
				ID: e.ID, At: e.At, Kind: e.Kind, Read: e.Read, Automation: e.Automation, Withheld: true, Stopped: err,
				Subject: "Withheld", Body: fault.Text(err),
			}
		}
	}
	return entries, nil
}

// sources holds, by run, the values that fill some notices' placeholders, as far as one reader may see them.
type sources struct {
	runs    map[uuid.UUID]models.Run
	objects map[uuid.UUID]*object.Object
	// seen are the runs whose effects the reader sees, and cleared those whose computed values may be sent to them.
	seen, cleared history.Links
	// closed are the automations that now have a marking that the reader lacks.
	closed models.IDs
}

// isComputed reports whether a notice reveals something that was computed with the owner's access: a function's result, or
// the fact that a threshold was crossed.
func isComputed(n models.Notice, run models.Run) bool {
	inputs := automation.InputsOf(models.Effect{Subject: n.Subject, Body: n.Body})
	return n.Computed || run.Cause == models.OnThreshold || slices.ContainsFunc(inputs, func(input models.Input) bool {
		return input.Kind == models.ResultInput
	})
}

func sourcesOf(db *gorm.DB, reader *access.Actor, all []models.Notice, runIDs models.IDs) (s sources, err error) {
	s = sources{runs: map[uuid.UUID]models.Run{}, objects: map[uuid.UUID]*object.Object{}}
	var runs []models.Run
	if err := db.Find(&runs, "id = ANY(?)", runIDs).Error; err != nil {
		return s, err
	}
	byType := map[uuid.UUID][]models.Run{}
	for _, run := range runs {
		if s.runs[run.ID] = run; run.Key != "" {
			byType[run.TypeID] = append(byType[run.TypeID], run)
		}
	}
	for typeID, runs := range byType {
		if err := s.loadObjects(db, reader, typeID, runs); err != nil && !fault.IsRefusal(err) {
			return s, err
		}
	}
	var computed models.IDs
	for _, n := range all {
		if n.RunID != nil && isComputed(n, s.runs[*n.RunID]) {
			computed = append(computed, *n.RunID)
		}
	}
	if s.cleared, err = history.Cleared(db, reader, computed); err != nil {
		return s, err
	}
	s.seen, err = history.Seen(db, reader, runIDs)
	return s, err
}

// loadObjects reads the triggering objects of one type.
// The reader must be allowed to see each both as it was and as it is now.
func (s sources) loadObjects(db *gorm.DB, actor *access.Actor, typeID uuid.UUID, runs []models.Run) error {
	rid := resource.ClassOf(models.ObjectType).RID(typeID)
	view, err := ontology.Holding(db, actor, rid, "")
	if err != nil {
		return err
	}
	reader := object.NewReader(view)
	t, err := reader.Type(rid.String())
	if err != nil {
		return err
	}
	runs = slices.DeleteFunc(runs, func(run models.Run) bool { return run.StoreID != t.StoreID() })
	states, keys := make([]object.State, len(runs)), make([]string, len(runs))
	for i, run := range runs {
		states[i], keys[i] = object.State{Key: run.Key, Cells: run.State()}, run.Key
	}
	seen, err := reader.See(object.Set{Type: rid.String()}, states)
	if err != nil {
		return err
	}
	hidden, err := reader.Hidden(t, keys)
	if err != nil {
		return err
	}
	for i, run := range runs {
		if !slices.Contains(hidden, run.Key) {
			s.objects[run.ID] = seen[i]
		}
	}
	return nil
}

// maxFilled is the most characters in a message, whatever its values hold.
const maxFilled = 20_000

// fill fills in a notification, and returns what to log of it.
func (s sources) fill(e *inbox.Entry, n models.Notice, reader *access.Actor) []reads.Run {
	run, found := s.runs[*n.RunID]
	facts := automation.Facts{Object: s.objects[run.ID]}
	given := reads.Run{ID: run.ID, TypeID: run.TypeID, StoreID: run.StoreID, Key: run.Key}
	if run.Key != "" {
		given.Ways = []models.ReadWay{models.ByAutomation}
	}
	if isComputed(n, run) {
		given.Ways = []models.ReadWay{models.ByAutomation, models.ByFunction}
		facts.Figure, facts.Result = run.Figure, run.ResultBefore(n.Effect)
		found = found && s.cleared.Of(n.RunID) != nil
	}
	if !found || (run.Key != "" && facts.Object == nil) || s.closed.Has(n.AutomationID) ||
		len(n.MarkingIDs.Without(reader.Markings...)) > 0 {
		e.Withheld, e.Subject, e.Body = true, "Withheld", "You no longer have access to what this was about."
		return nil
	}
	if facts.Object != nil {
		rename := func(name string) string { return facts.Object.Type.NameNow(name, n.TypeVersion) }
		n.Subject, n.Body = automation.RenamedIn(n.Subject, rename), automation.RenamedIn(n.Body, rename)
	}
	e.Subject = text.Shorten(facts.Fill(n.Subject), 2*text.MaxName)
	e.Body = text.Shorten(facts.Fill(n.Body), maxFilled)
	if facts.Object != nil {
		e.ObjectTypeID, e.Key = run.TypeID, run.Key
	}
	return []reads.Run{given}
}
