package explain_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"ambit/internal/compute/function"
	"ambit/internal/compute/repository"
	"ambit/internal/data/dataset"
	"ambit/internal/data/object"
	"ambit/internal/explain"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
)

func TestVerdictsAgreeWithWhatHappens(t *testing.T) {
	t.Parallel()
	arose := map[outcome]bool{}
	rapid.Check(t, func(rt *rapid.T) {
		c := newChanging(t)
		var standing []change
		for _, kind := range rapid.Permutation(changeKinds).Draw(rt, "order") {
			user := []User{c.East, c.West}[one(rt, "user", 0, 1)]
			made := c.draw(rt, kind, user)
			made(true)
			comparison{c, rt, user, arose}.all()
			// Changes overlap, but not so many that everything is always refused.
			if standing = append(standing, made); len(standing) > one(rt, "overlap", 0, 1, 2) {
				standing[0](false)
				standing = standing[1:]
			}
		}
	})
	for seen := range arose {
		if !arose[outcome{seen.of, !seen.allowed}] {
			t.Errorf("%s always gave %t, so the cases prove too little", seen.of, seen.allowed)
		}
	}
}

type outcome struct {
	of      string
	allowed bool
}

// unlessRefused ends the test on a failure, and reports whether there was no refusal either.
func (c changing) unlessRefused(err error) bool {
	c.t.Helper()
	if !fault.IsRefusal(err) {
		OK(c.t, err)
	}
	return err == nil
}

// comparison sets what ana is told of a user against what happens when they try.
type comparison struct {
	changing
	rt    *rapid.T
	user  User
	arose map[outcome]bool
}

func (c comparison) agree(what string, told, happened bool) {
	c.rt.Helper()
	if c.arose[outcome{what, happened}] = true; told != happened {
		c.rt.Fatalf("%s, for %s: Check access says %t, and trying gives %t", what, c.user.Name, told, happened)
	}
}

// report also holds the requirements to the verdicts: a refusal always has a reason, and a pass has none.
func (c comparison) report(of resource.Located) explain.Report {
	r := c.check(c.Ana, of, c.user)
	explained := r.CanOpen == (missing(r.Opening) == nil) &&
		(r.Withheld || len(r.Dependencies) > 0 || r.CanSeeData == (missing(r.Opening, r.Data) == nil))
	for _, d := range r.Dependencies {
		explained = explained && d.Allowed == (missing(d.Requirements) == nil)
	}
	if !explained {
		c.rt.Fatalf("the requirements of %s do not explain its verdicts: %+v", of.Name, r)
	}
	actor := c.user.Actor()
	own, err := c.Explain.Check(c.Ctx, actor, of.RID(), "")
	c.agree("checking others, as against listing grants", own.ChecksOthers,
		c.unlessRefused(Second(c.Projects.Grants(c.Ctx, actor, of.RID(), paging.Request{Size: 1}))))
	if c.unlessRefused(err) && (own.CanOpen != r.CanOpen || (r.CanUse && !own.CanUse)) {
		c.rt.Fatalf("%s is told otherwise of %s than ana is:\n%+v\n%+v", c.user.Name, of.Name, own, r)
	}
	return r
}

func (c comparison) all() {
	actor := c.user.Actor()
	c.agree("opening a repository", c.report(c.Publisher).CanOpen,
		c.unlessRefused(Second(c.Repositories.Get(c.Ctx, actor, c.Publisher.RID(), repository.Newest))))
	c.agree("opening an automation", c.report(c.Watch).CanOpen,
		c.unlessRefused(Second(c.Automations.Get(c.Ctx, actor, c.Watch.RID()))))
	c.agree("opening a branch", c.report(c.Branch.Located).CanOpen,
		c.unlessRefused(Second(c.Ontologies.Open(c.Ctx, actor, c.Branch.Ref))))
	for _, source := range []resource.Located{c.Doctors, c.ByRegion} {
		rows, err := c.Datasets.Rows(c.Ctx, actor, source.RID(), dataset.Latest, paging.Request{})
		c.agree("reading "+source.Name, c.report(source).CanSeeData, c.unlessRefused(err) && len(rows.Rows) > 0)
	}
	patients, _ := c.keys(Objects("Patient"))
	c.agree("reading objects", c.report(c.Patient).CanSeeData, len(patients) > 0)
	_, follows := c.keys(object.Set{Type: "Patient", Steps: []object.Step{{Link: c.treatedBy()}}})
	c.agree("following a link", c.report(c.TreatedBy).CanSeeData, follows)
	c.actions(patients)
	c.application()
}

func (c comparison) treatedBy() string {
	link, _ := c.Health.Reader(c.Ana).Schema.Get(c.TreatedBy.Kind, c.TreatedBy.ID)
	return link.Link.Forward
}

func (c comparison) keys(set object.Set) (keys []string, read bool) {
	reader, err := c.Objects.Open(c.Ctx, c.user.Actor(), c.Health.Ref)
	if !c.unlessRefused(err) {
		return nil, false
	}
	page, err := reader.List(set, nil, paging.Request{})
	return Each(page.Rows, object.Object.Key), c.unlessRefused(err)
}

// actions tries each on a patient whom the user sees. Without one, only an earlier refusal proves anything.
func (c comparison) actions(patients []string) {
	// The function refuses P4 and P5, whoever asks.
	patient := append(slices.DeleteFunc(patients, func(key string) bool { return key > "P3" }), "nobody")[0]
	for _, actionType := range []resource.Located{c.EditPatient, c.Raise} {
		request := c.Health.Request(actionType.Name, "patient", patient)
		request.ValidateOnly = true
		result, err := c.Actions.Apply(c.Ctx, c.user.Actor(), request)
		told := c.report(actionType).CanUse
		if patient == "nobody" && fault.Is(err, fault.NotFound) && Refused(c.t, err, fault.NotFound).Name == "ObjectNotFound" {
			continue
		}
		c.agree("applying "+actionType.Name, told, c.unlessRefused(err) && len(result.Unmet()) == 0)
	}
}

func (c comparison) application() {
	report, actor := c.report(c.Desk), c.user.Actor()
	c.agree("opening an application", report.CanOpen, c.unlessRefused(Second(c.Applications.Get(c.Ctx, actor, c.Desk.RID()))))
	if report.Withheld {
		return
	}
	count := c.dependency(report, "countPatients")
	_, err := c.Functions.ExecutePinned(c.Ctx, actor, count.ID, func(code.Signature) function.Arguments { return nil })
	c.agree("running a function", count.Allowed, c.unlessRefused(err))
	_, reads := c.keys(Objects("Doctor"))
	c.agree("filling a table", c.dependency(report, "Doctor").Allowed, reads)
}
