package pages_test

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
	"testing"

	"ambit/internal/data/dataset"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
	"ambit/internal/testkit/checkout"
	"ambit/models"
)

func (v visit) add(id string) { v.t.Helper(); v.redraw(func() { v.Click("#f-" + id) }) }

// choose selects an option by its words.
func (v visit) choose(id, label string) {
	v.t.Helper()
	v.WaitText("#f-"+id, label)
	value := browsertest.Eval[string](v.Browser,
		`[...document.querySelector("#f-`+id+`").options].find((o) => o.text === `+strconv.Quote(label)+`).value`)
	if v.Count("#f-"+id+"[data-reshapes]") == 0 {
		v.Select("#f-"+id, value)
	} else {
		v.redraw(func() { v.Select("#f-"+id, value) })
	}
}

func (v visit) uploadShared(name string) {
	v.t.Helper()
	content := bytes.NewReader(checkout.Data(v.t, name))
	OK(v.t, Second(v.site.Datasets.Upload(v.t.Context(), v.site.As("owner"), dataset.Upload{
		Target: v.site.RID("owner", "/Clinical/Sandbox"), Kind: models.Project, Name: name, Body: content, Size: -1,
	})))
}

func (v visit) share(path, role string, principals ...string) {
	v.t.Helper()
	for _, principal := range principals {
		OK(v.t, v.site.Projects.SetGrant(v.t.Context(), v.site.As("owner"), v.site.RID("owner", path), role, principal, true))
	}
}

func TestFromTwoFilesToAnActionThroughACheckpoint(t *testing.T) {
	t.Parallel()
	const sandbox, aviation = "/Clinical/Sandbox", "/Clinical/Sandbox/Aviation"
	v := openDemo(t, "owner")
	v.uploadShared("airports.csv")
	v.uploadShared("flights-airport.csv")
	for name, states := range map[string][]string{"nurse": {"AK"}, "teammate": {"TX", "CA"}} {
		OK(t, v.site.Directory.SetAttributes(t.Context(), v.site.As("admin"), v.site.As(name).UserID,
			models.Attributes{"state": states}))
	}

	v.Go(v.at(sandbox+"/airports.csv", ""))
	v.ClickText("a", "Restrict")
	v.Type("#builder [name=name]", "airports-by-state")
	v.choose("policy-join", "Any of these holds")
	v.choose("policy-parts-0-left", "state")
	v.choose("policy-parts-0-right", "the user's attribute")
	v.Type("#f-policy-parts-0-attribute", "state")
	v.add("policy-parts-add")
	v.choose("policy-parts-1-left", "The user's name")
	v.pick("f-policy-parts-1-chosen", "own", "owner")
	v.Click("#save")
	v.WaitText("table", "state is one of the user's attribute “state” or the user's name is one of “owner”")
	v.pick("tested", "nurse", "nurse")
	v.ClickText("button", "Test")
	v.WaitText("#trial", "263 of 3,376 rows")
	v.inspect("view-policy")

	v.Go(v.at(sandbox, ""))
	v.Click("#new summary")
	v.ClickText("#new a", "Ontology")
	v.Type("main [name=name]", "Aviation")
	v.Press("Enter")
	v.ClickText("a", "New object type")
	v.Type("#displayName", "Airport")
	v.redraw(func() { v.pick("datasource", "by-state", "airports-by-state") })
	v.inspect("object-type")
	v.Click("#save")
	v.WaitText("#count", "3,376 objects")

	v.Go(v.at(aviation, "/new/object-type"))
	v.Type("#displayName", "Route")
	v.redraw(func() { v.pick("datasource", "flights", "flights-airport.csv") })
	v.Click("#save")
	v.WaitText("[data-problem]", "The primary key, from “origin”, has duplicates, such as “ABE” in")
	v.Click("#f-properties-1-key")
	v.Click("#save")
	v.WaitText("#count", "5,366 objects")

	v.Go(v.at(aviation, "/new/link-type"))
	v.Type("#displayName", "Departs from")
	v.choose("from", "Route")
	v.choose("to", "Airport")
	v.choose("foreignKey", "origin")
	v.Type("#backward", "departures")
	v.inspect("link-type")
	v.Click("#save")
	v.WaitText("#toasts", "is made")

	v.Go(v.at(aviation, "/new/action-type"))
	v.Type("#displayName", "Rename airport")
	v.add("parameters-add")
	v.Type("#f-parameters-0-displayName", "Airport")
	v.choose("parameters-0-type", "Object: Airport")
	v.add("parameters-add")
	v.Type("#f-parameters-1-displayName", "New name")
	v.add("rules-add")
	v.choose("rules-0-object", "Airport")
	v.add("rules-0-set-add")
	v.choose("rules-0-set-0-property", "name")
	v.choose("rules-0-set-0-value", "parameter New name")
	v.add("criteria-addgroups")
	v.pick("f-criteria-0-groups", "care", "care-team")
	v.Type("#f-criteria-0-message", "Only the care team renames airports.")
	v.add("criteria-add")
	v.choose("criteria-1-left", "parameter New name")
	v.choose("criteria-1-operator", "is not")
	v.choose("criteria-1-right", "Airport's name")
	v.Type("#f-criteria-1-message", "That is its name already.")
	v.inspect("action-type")
	v.Click("#save")
	v.WaitText("#toasts", "is made")

	v.Go("/checkpoints/configs/new")
	v.Type("#config [name=name]", "Renaming")
	v.Select("[name=type]", "SUBMIT_ACTION")
	v.Select("[name=scope]", v.site.RID("owner", "/Clinical").String())
	v.pick("location", "avia", "Aviation")
	v.pick("actionType", "rename", "rename-airport")
	v.Type("[name=title]", "Why rename it?")
	v.Type("[name=prompt]", "Name your source.")
	v.Click("#config .primary")
	v.WaitText("table", "for rename-airport")

	v.Go(v.at(aviation+"/Airport", "?object=ATL"))
	v.ClickText("#links a", "173 objects")
	v.WaitText("#count", "173 objects")
	v.export("csv")
	_, content := v.Download()
	routes, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	OK(t, err)
	flights := 0
	for _, route := range routes[1:] {
		count, err := strconv.Atoi(route[3])
		OK(t, err)
		flights += count
	}
	Equal(t, "ATL's routes and their flights", []int{len(routes) - 1, flights}, []int{173, 414_513})

	v.share(aviation, "Viewer", "nurse", "teammate", "clerk")
	v.share(sandbox+"/airports-by-state", "Viewer", "nurse", "teammate", "clerk")
	for _, viewer := range [][2]string{{"clerk", "No objects for you"}, {"teammate", "414 objects"}, {"nurse", "263 objects"}} {
		v.become(viewer[0])
		v.Go(v.at(aviation+"/Airport", ""))
		v.WaitText("main", viewer[1])
	}
	v.Click("#add-filter summary")
	v.choose("property", "city")
	v.choose("operator", "contains")
	v.Type("#add-filter [name=value]", "ANCHOR")
	v.Press("Enter")
	v.WaitText("#count", "3 objects")
	v.ClickText("[data-row] a", "Merrill")
	v.ClickText("#offers a", "Rename airport")
	v.Type("#f-parameter-newName", "Merrill")
	v.Press("Enter")
	v.WaitText("[data-problem]", "That is its name already.")
	v.Type("#f-parameter-newName", "Merrill Field")
	v.Press("Enter")
	v.WaitText("dialog[open]", "Why rename it?")
	v.Type("dialog textarea", "The chart supplement")
	v.DoubleClick("#gate .primary")
	v.WaitText(".panel .edits", "name: Merrill → Merrill Field")
	Equal(t, "edits", v.Count(".edits li"), 1)
	v.inspect("object")
	v.ClickText(".edits a", "Why?")
	v.Click("[data-row] a")
	v.WaitText(".panel", "Aviation at version 4")

	v.Go(v.at(aviation+"/Airport", "?object=ATL"))
	v.WaitText(".panel", "There is no Airport with the key “ATL” that you may see")
	if strings.Contains(v.Text("body"), "Atlanta") {
		t.Error("the page shows an airport that the policy hides")
	}
}

const health = "/Clinical/Patient Data/health"

func TestABranchIsEditedComparedAndMerged(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	v.Go(v.at(health, "/branches"))
	v.Type("main [name=name]", "phones")
	v.Press("Enter")
	v.WaitText(".notice", "You are on the branch phones")
	v.inspect("ontology")
	v.ClickText(".tiles a", "Clinic")
	v.ClickText(".tabs a", "Definition")
	v.add("properties-addeditOnly")
	v.Type("#f-properties-3-displayName", "Phone")
	v.Click("#save")
	v.WaitText("#toasts", "Saved")
	v.ClickText(".tabs a", "Objects")
	v.WaitText("thead", "Phone")
	v.Go(v.at(health+"/Clinic", ""))
	Equal(t, "main's columns", v.Text("thead"), "Name Code Status")

	v.Go(v.at(health+"/phones", ""))
	v.WaitText(".change", "Added Property phone")
	v.inspect("branch")
	v.ClickText("button", "Merge into main")
	v.WaitText("#toasts", "Merged as version")
	v.ClickText(".tabs a", "Versions")
	v.WaitText(".change", "from phones")
	v.inspect("ontology-versions")
	v.Go(v.at(health+"/Clinic", ""))
	v.WaitText("thead", "Phone")
}

func TestASecurityPolicyGuardsAProperty(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	versions := v.site.Count("entity_versions")
	for _, tab := range []string{
		"/Visit/security", "/Visit/definition", "/visit-patient/definition", "/set-clinic-status/definition",
	} {
		name, beneath, _ := strings.Cut(tab[1:], "/")
		v.Go(v.at(health+"/"+name, "/"+beneath))
		v.Click("#save")
		v.WaitText("#toasts", "Saved")
	}
	Equal(t, "versions after saving forms untouched", v.site.Count("entity_versions"), versions)

	v.Go(v.at(health+"/Visit", "/security"))
	v.add("guards-add")
	v.choose("guards-1-property", "Date")
	v.add("guards-1-policy-parts-add")
	v.choose("guards-1-policy-parts-0-left", "The user's groups")
	v.pick("f-guards-1-policy-parts-0-chosen", "care", "care-team")
	v.inspect("security")
	v.Click("#save")
	v.WaitText("main", "at version 3")
	v.Go(v.at(health+"/Visit", "?chart=date&sort=-date"))
	v.WaitText("#chart", "20")
	v.inspect("explorer")

	v.become("developer")
	v.Go(v.at(health+"/Visit", "?chart=notes&where=date:!isNull:"))
	v.WaitText("main", "No objects match")
	v.Go(v.at(health+"/Visit", "/security"))
	v.WaitText("main", "a policy holds, which the type's Editors can read")
	v.Go(v.at(health+"/Patient", "?object=P0001"))
	v.WaitText("#offers", "Only members of care-team can do this.")

	v.become("clerk")
	v.Go(v.at(health+"/Patient", ""))
	v.WaitText("main", "carries the marking PHI, which you do not hold")
}

func TestAnActionTypeIsWrittenInChinese(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	v.Go(v.at(health, "/new/action-type"))
	v.Type("#displayName", "改名")
	v.add("parameters-add")
	v.Type("#f-parameters-0-displayName", "诊所")
	v.choose("parameters-0-type", "Object: Clinic")
	v.add("parameters-add")
	v.Type("#f-parameters-1-displayName", "名称")
	v.add("rules-add")
	v.choose("rules-0-object", "诊所")
	v.add("rules-0-set-add")
	v.choose("rules-0-set-0-property", "Name")
	v.choose("rules-0-set-0-value", "parameter 名称")
	v.Type("#f-parameters-0-apiName", "clinic")
	v.Type("#f-parameters-1-apiName", "name")
	v.Click("#save")
	v.WaitText("#toasts", "is made")

	v.Go("/search?q=改名")
	v.WaitText("table", "action-type-1")
	v.Go(v.at(health+"/Clinic", "/definition"))
	v.WaitText(".section", "改名")
	v.become("officer")
	v.Go("/search?q=改名")
	v.WaitText("main", "Nothing found")
}
