package explain

import (
	"slices"

	"github.com/google/uuid"

	"ambit/internal/compute/application"
	"ambit/internal/compute/automation"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/text"
	"ambit/models"
)

// use is a reference to a dependency, with how much it is needed.
type use struct {
	rid  resource.RID
	need Need
	// needsRow is set for an object type of which the user must choose an object.
	needsRow bool
}

func uses(kind models.Kind, id uuid.UUID, need Need) use {
	return use{rid: resource.ClassOf(kind).RID(id), need: need}
}

// finding is the verdict on a dependency, wherever it is used.
type finding struct {
	Dependency
	// uses lists its own dependencies, as far as the asker may know them.
	uses []use
}

// addDependencies completes the report on a resource that uses others.
func (q *inquiry) addDependencies(r *Report, l resource.Located) error {
	own, err := q.usageNeedsOf(l)
	if err != nil {
		return err
	}
	usable, err := q.allAllowed(own.uses)
	if err != nil {
		return err
	}
	if r.CanUse = r.CanUse && own.passed && usable; !q.disabled {
		r.Using = own.lines
	}
	return q.list(r, own.uses)
}

// usageNeeds is what using a resource requires, beyond being able to open it.
type usageNeeds struct {
	// passed is set if the user meets the requirements in lines.
	passed bool
	lines  []Requirement
	uses   []use
}

func (q *inquiry) usageNeedsOf(l resource.Located) (d usageNeeds, err error) {
	switch d.passed = true; l.Kind {
	case models.Application:
		var page models.ApplicationPage
		err = q.db.Take(&page, "id = ?", l.ID).Error
		for _, widget := range page.Widgets {
			d.uses = append(d.uses, use{rid: application.TargetClass(widget.Kind).RID(widget.TargetID), need: Required})
		}
	case models.Automation:
		var a automation.Automation
		a, err = automation.Load(q.db, l.ID)
		for _, rid := range a.Uses() {
			d.uses = append(d.uses, use{rid: rid, need: Required})
		}
	case models.ActionType, models.LinkType:
		e, err := q.entity(l)
		switch {
		case err != nil || e.Definition == nil:
			return usageNeeds{}, err
		case e.Action != nil:
			return q.actionNeeds(e)
		}
		d.uses = []use{uses(models.ObjectType, e.Link.FromID, Required), uses(models.ObjectType, e.Link.ToID, Required)}
	}
	return d, err
}

// allAllowed reports whether the user can use all that is required.
func (q *inquiry) allAllowed(all []use) (bool, error) {
	for _, u := range all {
		if u.need != Required {
			continue
		}
		if f, err := q.checkDependency(u); !f.Allowed || err != nil {
			return false, err
		}
	}
	return true, nil
}

// list adds each dependency to the report once, nearest first, with the strongest need that anything has of it.
func (q *inquiry) list(r *Report, direct []use) error {
	type step struct {
		use
		through string
	}
	var queue []step
	for _, u := range direct {
		queue = append(queue, step{use: u})
	}
	var listed []resource.RID
	for ; len(queue) > 0; queue = queue[1:] {
		next := queue[0]
		at := slices.Index(listed, next.rid)
		if at >= 0 && !next.need.exceeds(r.Dependencies[at].Need) && (!next.needsRow || next.need != Required) {
			continue
		}
		check := q.checkDependency
		if next.need == NotNeeded {
			check = func(u use) (finding, error) { return q.behindAction(u.rid) }
		}
		f, err := check(next.use)
		if err != nil {
			return err
		}
		if f.Need, f.Through = next.need, next.through; q.disabled {
			f.Requirements = nil
		}
		if at >= 0 {
			r.Dependencies[at] = f.Dependency
		} else {
			listed, r.Dependencies = append(listed, next.rid), append(r.Dependencies, f.Dependency)
		}
		for _, u := range f.uses {
			if u.need.exceeds(next.need) {
				u.need = next.need
			}
			queue = append(queue, step{u, f.Name})
		}
	}
	return nil
}

func (n Need) exceeds(other Need) bool {
	order := []Need{NotNeeded, Sometimes, Required}
	return slices.Index(order, n) > slices.Index(order, other)
}

// checkDependency returns the verdict on a dependency, redacted if the asker cannot discover it. Verdicts are cached.
func (q *inquiry) checkDependency(u use) (f finding, err error) {
	rid, key := u.rid, use{rid: u.rid, needsRow: u.needsRow}
	if known, ok := q.findings[key]; ok {
		return known, nil
	}
	if rid.Class == resource.FunctionVersionClass {
		f, err = q.checkFunction(rid.ID)
	} else {
		f, err = q.checkEntity(rid.ID, u.needsRow)
	}
	if err != nil {
		return finding{}, err
	}
	if f.Kind = rid.Kind(); f.Redacted() {
		f = finding{Dependency: Dependency{Kind: f.Kind, Allowed: f.Allowed}}
	}
	q.findings[key] = f
	return f, nil
}

func (q *inquiry) checkEntity(id uuid.UUID, needsRow bool) (f finding, err error) {
	l, err := resource.Locate(q.db, id)
	if err != nil {
		return f, err
	}
	opens, err := q.opens(l)
	if err != nil {
		return f, err
	}
	own, err := q.usageNeedsOf(l)
	if err != nil {
		return f, err
	}
	if HasData(l.Kind) {
		if own.passed, own.lines, err = q.entityData(l, needsRow); err != nil {
			return f, err
		}
		own.passed = own.passed && !slices.ContainsFunc(own.lines, func(r Requirement) bool {
			return r.Kind == RowPolicy && isMissing(r)
		})
	}
	indirect, usable, err := q.indirect(own.uses)
	if err != nil {
		return f, err
	}
	f.Allowed = opens && own.passed && usable
	found, err := q.discover(id)
	if found == nil {
		return f, err
	}
	f.ID, f.Name = id, found.Name
	if f.Requirements, err = q.explainRead(l, "", l.Markings()); l.Trashed() {
		f.Requirements = append(f.Requirements, notTrashed("Not deleted, or in the trash", true))
	}
	if canOpen(found) {
		f.Requirements, f.uses = distinct(slices.Concat(f.Requirements, own.lines, indirect)), own.uses
	} else if opens {
		f.Requirements = append(f.Requirements, Requirement{
			Kind: Upstream, Status: statusOf(f.Allowed), Title: "All that it needs in turn",
		})
	}
	return f, err
}

// indirect returns a line for each thing that a dependency itself requires, and whether the user may use them all.
func (q *inquiry) indirect(all []use) (lines []Requirement, allowed bool, err error) {
	allowed = true
	for _, u := range all {
		if u.need != Required {
			continue
		}
		f, err := q.checkDependency(u)
		if err != nil {
			return nil, false, err
		}
		title := "The " + f.Kind.Words() + " “" + f.Name + "”"
		if f.Redacted() {
			title = text.Capital(f.Kind.WithArticle()) + " that you cannot discover"
		}
		lines, allowed = append(lines, Requirement{Kind: Upstream, Status: statusOf(f.Allowed), Title: title}), allowed && f.Allowed
	}
	return distinct(lines), allowed, nil
}

// distinct drops the lines that only repeat an earlier one, as when a type and its datasource share a project.
func distinct(lines []Requirement) (kept []Requirement) {
	for _, line := range lines {
		if line.Kind == Role || !slices.ContainsFunc(kept, func(k Requirement) bool {
			return k.Title == line.Title && k.Status == line.Status && k.Detail == line.Detail
		}) {
			kept = append(kept, line)
		}
	}
	return kept
}
