package pages_test

import (
	"archive/zip"
	"bytes"
	"strconv"
	"strings"
	"testing"

	"ambit/internal/compute/repository"
	"ambit/internal/data/dataset"
	"ambit/internal/data/ontology"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
	"ambit/models"
)

const (
	careOperations = "/Clinical/Care Operations"
	careFunctions  = careOperations + "/care-functions"
)

// write pastes text over all that the editor holds.
func (v visit) write(text string) {
	v.t.Helper()
	v.Click(".cm-content")
	v.Press("Control+a")
	browsertest.Eval[bool](v.Browser, `(() => {
		const clipboardData = new DataTransfer();
		clipboardData.setData("text/plain", `+strconv.Quote(text)+`);
		return document.querySelector(".cm-content").dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, `+
		`cancelable: true }));
	})()`)
}

func (v visit) newFile(path string) {
	v.t.Helper()
	v.Click("#new-file")
	v.Type("#path-form input", path)
	v.Press("Enter")
	v.WaitText("#path", path)
}

func (v visit) commit(message string) {
	v.t.Helper()
	v.Type("#commit [name=message]", message)
	v.DoubleClick("#commit .primary")
}

func (v visit) acknowledgeImport() {
	v.t.Helper()
	v.WaitText("#gate", "Before you import")
	v.Click("#gate [type=checkbox]")
	v.DoubleClick("#gate .primary")
	v.WaitText("#toasts", "imports are saved")
}

func (v visit) choosing(id, label string) {
	v.t.Helper()
	v.WaitText("#f-"+id, label)
	v.replace("#run", func() { v.Select("#f-"+id, strings.TrimPrefix(label, "Published ")) })
}

// airports makes the object type Airport in Patient Data, on a view that shows each user the airports of their states.
func (v visit) airports() {
	const data = "/Clinical/Patient Data"
	ctx, owner := v.t.Context(), v.site.As("owner")
	v.uploadShared("airports.csv")
	for name, states := range map[string][]string{"nurse": {"AK"}, "teammate": {"TX", "CA"}, "developer": {"HI"}} {
		OK(v.t, v.site.Directory.SetAttributes(ctx, v.site.As("admin"), v.site.As(name).UserID, models.Attributes{"state": states}))
	}
	byState, err := v.site.Datasets.CreateView(ctx, owner, dataset.NewView{
		Project: v.site.RID("owner", data), Dataset: v.site.RID("owner", "/Clinical/Sandbox/airports.csv"), Name: "airports-by-state",
		Policy: ByAttribute("state"),
	})
	OK(v.t, err)
	OK(v.t, Second(v.site.Ontologies.Save(ctx, owner, ontology.Ref{Ontology: "health"}, ontology.Edit{Kind: models.ObjectType,
		Define: func(_ *ontology.View, d *models.Definition) error {
			*d = ObjectType("Airport", byState, "iata", "name", "city", "state")
			return nil
		}})))
	v.share(data+"/airports-by-state", "Viewer", "nurse", "teammate", "developer")
}

const countAirports = `import type { Client } from "@osdk/client";
import { Airport } from "@ontology/sdk";

export default async function countAirports(client: Client, city?: string): Promise<number> {
  const set = city ? client(Airport).where({ city }) : client(Airport);
  const totals = await set.aggregate({ $select: { $count: "unordered" } });
  console.log("Counted", totals);
  return totals.$count;
}
`

func TestFromAnImportToAFunctionThatTwoColleaguesRun(t *testing.T) {
	t.Parallel()
	const flights = "/Clinical/Sandbox/flights"
	v := openDemo(t, "developer")
	v.airports()
	v.Go(v.at("/Clinical/Sandbox", ""))
	v.Click("#new summary")
	v.ClickText("#new a", "Repository")
	v.Type("main [name=name]", "flights")
	v.Press("Enter")
	v.WaitText("#no-file", "No files yet")
	v.inspect("repository-empty")
	v.newFile("src/functions/countAirports.ts")
	v.write(countAirports)
	v.WaitText(".problems", "countAirports.ts:2 The object type “Airport” is not imported")
	v.inspect("repository-problem")

	v.ClickText(".tabs a", "Settings")
	v.ClickText(".subtabs a", "Ontology")
	v.WaitText(".notice", "They are shared with scratch")
	v.Type("[data-sifts]", "airp")
	v.ClickText(".tick", "Airport")
	v.WaitText("#summary", "Adds Airport")
	v.inspect("repository-ontology")
	v.Click("#save")
	v.acknowledgeImport()

	v.ClickText(".tabs a", "Bindings")
	v.WaitText(".listing", "readonly iata: string;")
	v.inspect("bindings")
	v.ClickText("a", "Download")
	_, content := v.Download()
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	OK(t, err)
	Equal(t, "the files of the bindings", len(archive.File), 4)

	v.ClickText(".tabs a", "Code")
	v.WaitText("#run", "countAirports(city?: string): number")
	v.WaitText("#lacks", "Live preview cannot load Airport")
	v.Click("#run-button")
	v.WaitText("#outcome", "countAirports.ts:6: Live preview cannot load “Airport”, since its backing datasource is not imported")
	v.Click("#lacks button")
	v.WaitText("#backing", "airports-by-state")
	if strings.Contains(v.Text("#backing"), "airports.csv") {
		t.Error("the dialog offers the dataset under the view")
	}
	v.inspect("backing-datasources")
	v.Click("#backing .primary")
	v.acknowledgeImport()
	v.WaitText("#run", "countAirports")
	Equal(t, "warnings", v.Count("#lacks"), 0)
	v.Type("#f-parameter-city", "Hilo")
	v.Click("#run-button")
	v.WaitText("#outcome", `1 Counted {"$count":1} It took`)
	v.inspect("repository")

	v.commit("Count airports")
	v.WaitText("#toasts", "Saved as commit 1")
	v.ClickText(".tabs a", "Published")
	v.DoubleClick("#publish .primary")
	v.WaitText("#toasts", "Version 1.0.0 is published")
	v.inspect("releases")

	v.share(flights, "Viewer", "nurse", "teammate")
	for user, want := range map[string]string{"nurse": "263", "teammate": "414"} {
		v.become(user)
		v.Go(v.at(flights, ""))
		v.choosing("version", "Published 1.0.0")
		v.Click("#run-button")
		v.WaitText("#outcome .figure", want)
	}
}

func TestTheEditorLosesNobodysCode(t *testing.T) {
	t.Parallel()
	const file = "src/functions/countPatients.ts"
	v := openDemo(t, "developer")
	rid := v.site.RID("owner", careFunctions)
	teammate := func(from, to string) {
		head, err := v.site.Repositories.Get(t.Context(), v.site.As("teammate"), rid, repository.Newest)
		OK(t, err)
		OK(t, Second(v.site.Repositories.Commit(t.Context(), v.site.As("teammate"), repository.NewCommit{
			Repository: rid, BasedOn: head.Number, Message: "Theirs",
			Changes: repository.Changes{file: new(strings.Replace(head.Files[file], from, to, 1))},
		})))
	}
	v.Go(v.at(careFunctions, "?file="+file+"&line=8"))
	v.WaitText("#checks", "Checks pass")
	for _, key := range strings.Split("totals.$c", "") {
		v.Press(key)
	}
	v.WaitText(".cm-tooltip-autocomplete", "$count")
	v.picture("completion")
	v.Press("Escape")
	v.Press("(")
	v.Press(";")
	v.WaitText(".problems", "countPatients.ts:8")
	v.Click("#revert-file")
	v.WaitText("#checks", "Checks pass")

	head, err := v.site.Repositories.Get(t.Context(), v.site.As("owner"), rid, repository.Newest)
	OK(t, err)
	v.write(head.Files[file] + "({ $a: 1, b: 2 })")
	v.Press("Control+End")
	v.Press(".")
	Equal(t, "the completions", v.Text(".cm-tooltip-autocomplete"), "b $a")
	v.Press("Escape")
	v.write(strings.Replace(head.Files[file], "return totals.$count;", `throw new Error("<b>mine</b>");`, 1))
	v.Press("Control+Enter")
	v.WaitText("#outcome", "countPatients.ts:8: Error: <b>mine</b>")
	teammate("Counts the patients", "Tallies the patients")
	v.commit("Mine")
	v.WaitText("#commit", "teammate made commit 2 after your changes began")
	v.Reload()
	v.WaitText(".cm-content", "Tallies the patients")
	v.WaitText(".cm-content", "<b>mine</b>")

	teammate("totals.$count;", "totals.$count + 1;")
	v.Reload()
	v.WaitText("#draft-notice", "changed the same lines")
	v.WaitText(".cm-content", `<<<<<<< yours throw new Error("<b>mine</b>"); ======= return totals.$count + 1;`)
	v.commit("Both, for now")
	v.WaitText("#toasts", "Saved as commit 4")
	v.ClickText(".tabs a", "Published")
	v.WaitText(".notice", "This cannot be published. "+file+":8")

	v.ClickText(".tabs a", "Commits")
	v.ClickText("table a", "Theirs")
	v.WaitText(".diff .added", "totals.$count + 1")
	v.inspect("commit")
	v.ClickText("button", "Restore")
	v.Click("#confirm .primary")
	v.WaitText("#toasts", "Commit 5 has the files of commit 3")
	v.WaitText("#checks", "Checks pass")
}

func TestChangingImportsShowsWhatItBreaks(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "developer")
	v.Go(v.at(careFunctions, "/settings/ontology"))
	v.Click(`[value="` + v.site.RID("owner", health+"/Clinic").String() + `"][type=checkbox]`)
	v.WaitText("#summary .breaks", "care-reports Its checks will fail")
	v.WaitText("#summary .breaks", "Escalate flagged Its scope will go out of date")
	v.WaitText("#summary .breaks", "Weekly report Its scope will go out of date")
	Equal(t, "the repositories and automations that break", v.Count(".breaks li"), 3)
	v.inspect("imports-break")
	v.Click("#save")
	v.WaitText("#toasts", "imports are saved")
	v.ClickText(".tick", "Patient to Clinic")
	v.WaitText("#summary", "this also takes Clinic")
	v.ClickText("#summary button", "Add the missing ends")
	v.WaitText("#summary", "Adds Clinic patient-clinic")

	v.Go(v.at(careOperations+"/care-reports", ""))
	v.WaitText(".problems", "“Clinic” is not imported")
	v.ClickText(".problems button", "Import it")
	v.acknowledgeImport()
	v.WaitText("#checks", "Checks pass")

	v.Go(v.at(careOperations, "/references"))
	v.WaitText("table", "Security policy of Visit and, through that type only, its data Redacted")
	v.inspect("references")
	v.Click(`[aria-label="Remove patients-by-region"]`)
	v.WaitText(".breaks", "care-functions Its live preview will lack data")
	v.ClickText("button", "Remove")
	v.WaitText("#toasts", "imports are saved")
	v.pick("import", "by-reg", "patients-by-region")
	v.ClickText(".inline button", "Import")
	v.acknowledgeImport()
}

func TestAnApplicationRunsAsItsViewer(t *testing.T) {
	t.Parallel()
	const desk = careOperations + "/Care desk"
	v := openDemo(t, "nurse")
	v.Go(v.at(desk, ""))
	v.WaitText("#widget-0", "you need the Viewer role on the repository")
	v.WaitText("#widget-2", "360 objects")
	v.Type("#widget-2 [type=search]", "P0007")
	v.Press("Enter")
	v.WaitText("#widget-2", "1 object that")
	v.ClickText("#widget-2 a", "Flag a patient")
	v.ClickText("a", "Back to the application")
	v.WaitText("#widget-2", "1 object that")
	v.ClickText("#widget-2 a", "Flag a patient")
	v.ClickText("button", "Apply")
	v.ClickText("#gate .tick", "High risk score")
	v.Click("#gate .primary")
	v.WaitText("#widget-2", "P0007 east")
	v.WaitText("#widget-2", "1 object that")
	Equal(t, "nurse's edits of P0007", v.site.Count("edit_entries WHERE key = 'P0007'"), 1)
	v.inspect("application-nurse")

	v.become("analyst-west")
	v.Go(v.at(desk, ""))
	v.WaitText("#widget-0 .figure", "240")
	v.WaitText("#widget-3 thead", "Clinic Patients Average risk")
	v.inspect("application")

	v.become("owner")
	v.Go(v.at(health, "/new/action-type"))
	v.Type("#displayName", "Flag again")
	v.choose("backing", "A published function")
	v.redraw(func() { v.pick("function", "flag", "flagPatient 1.0.0") })
	Equal(t, "the parameter that the function needs", v.Value("#f-parameters-0-apiName"), "patient")
	v.inspect("function-backed-action")
	v.Click("#save")
	v.WaitText("#toasts", "is made")

	v.Go(v.at(careOperations, "/new-application"))
	v.Type("#name", "Clinics")
	v.add("widgets-addobjectTable")
	v.redraw(func() { v.pick("f-widgets-0-target", "clin", "Clinic") })
	v.ClickText(".tick", "Status")
	v.add("widgets-addfunction")
	v.pick("f-widgets-1-target", "count", "countPatients 1.0.0")
	v.redraw(func() { v.ClickText("button", "Move up") })
	v.add("widgets-addaction")
	v.pick("f-widgets-2-target", "again", "flag-again")
	v.inspect("application-editor")
	v.Click("#save")
	v.WaitText("#widget-0", "Count patients 600")
	Equal(t, "the table's columns", v.Text("#widget-1 thead"), "Status Actions")
	v.Go(v.at(careFunctions, "/releases"))
	v.WaitText("table", "Care desk Clinics")
	v.WaitText("table", "flag-again flag-patient")
}
