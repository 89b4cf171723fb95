package pages_test

import (
	"fmt"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
)

// tabTo moves the focus to a control with the Tab key, forwards or backwards.
func (v visit) tabTo(css string) {
	v.t.Helper()
	for range 200 {
		if v.focused(css) {
			return
		}
		behind := browsertest.Eval[bool](v.Browser,
			fmt.Sprintf("Boolean(document.activeElement.compareDocumentPosition(document.querySelector(%q)) & 2)", css))
		v.Press(map[bool]string{false: "Tab", true: "Shift+Tab"}[behind])
		v.settled()
	}
	v.t.Fatalf("Tab never reaches %s", css)
}

func (v visit) settled() { v.WaitGone("#builder.htmx-request") }

func (v visit) enter(css string) {
	v.t.Helper()
	v.tabTo(css)
	v.Press("Enter")
	v.settled()
}

// arrowTo chooses an option of a list with the arrow keys.
func (v visit) arrowTo(id, label string) {
	v.t.Helper()
	v.tabTo("#f-" + id)
	for range 40 {
		ahead := browsertest.Eval[int](v.Browser, fmt.Sprintf(`(({options, selectedIndex}) =>
			[...options].findIndex((o) => o.text === %q) - selectedIndex)(document.activeElement)`, label))
		if ahead == 0 {
			return
		}
		v.Press(map[bool]string{false: "ArrowUp", true: "ArrowDown"}[ahead > 0])
		v.settled()
	}
	v.t.Fatalf("%s never offers %s: %s", id, label, v.Text("#f-"+id))
}

func (v visit) typeIn(css, text string) {
	v.t.Helper()
	v.tabTo(css)
	v.Type(css, text)
}

func (v visit) pickByKeys(css, typed string) {
	v.t.Helper()
	v.typeIn(css, typed)
	v.redraw(func() { v.Press("Enter") })
}

func TestAnOwnerBuildsPublishesAndAutomatesALogicByKeyboard(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	add := func(list, kind string) {
		v.arrowTo(list+"-kind", kind)
		v.enter("#f-" + list + "-add")
	}
	v.Go(v.at(careOperations, "/new-logic"))
	v.inspect("logic-new")
	v.typeIn("main [name=name]", "Escalate clinics\n")
	v.WaitText("#builder", "Choose the output")
	add("blocks", "Find objects")
	v.typeIn("#f-blocks-0-name", "Flagged")
	v.arrowTo("blocks-0-of", "Every Patient")
	v.enter("#f-blocks-0-terms-add")
	v.arrowTo("blocks-0-terms-0-name", "Flagged")
	v.arrowTo("blocks-0-terms-0-value", "Type in yes or no")
	v.arrowTo("blocks-0-terms-0-value-constant", "Yes")
	add("blocks", "For each")
	v.arrowTo("blocks-1-of", "Flagged")
	add("blocks-1-then", "If")
	const test = "blocks-1-then-0-"
	v.arrowTo(test+"of", "Item › Risk")
	v.arrowTo(test+"operation", "is more than")
	v.arrowTo(test+"with", "Type in a number")
	v.wantText("#f-"+test+"block > .mistake", "Type in a number")
	v.typeIn("#f-"+test+"with-constant", "80")
	add(test+"then", "Find objects")
	v.arrowTo(test+"then-0-of", "Item")
	v.arrowTo(test+"then-0-link", "Follow clinic to Clinic")
	add(test+"then", "Change an object")
	v.arrowTo(test+"then-1-of", "Found")
	v.enter("#f-" + test + "then-1-terms-add")
	v.arrowTo(test+"then-1-terms-0-name", "Status")
	v.arrowTo(test+"then-1-terms-0-value", "Type in text")
	v.typeIn("#f-"+test+"then-1-terms-0-value-constant", "needs help")
	v.arrowTo(test+"result", "Found › Name")
	v.arrowTo("blocks-1-result", "Test")
	add("blocks", "Write a text")
	v.typeIn("#f-blocks-2-text", "Escalated: ")
	v.enter("#f-blocks-2-put")
	v.typeIn("#f-blocks-1-name", "Clinics")
	v.enter("#run")
	v.WaitText("#outcome", "shown and not applied")
	Equal(t, "the text after a rename", v.Value("#f-blocks-2-text"), "Escalated: {{Clinics}}")
	summary := v.Text(".trace > li:last-child .message")
	v.inspect("logic")

	v.enter("#publish")
	v.WaitText("#publish", "Publish commit 1")
	v.enter("#publish .primary")
	v.WaitText("td a", "Create an action type")
	v.inspect("logic-published")
	v.enter("td a.button")
	v.WaitText("#builder", "escalateClinics")
	v.typeIn("main [name=displayName]", "Escalate clinics\n")
	v.WaitText("#toasts", "is made")
	v.Go(v.at(careOperations+"/Escalate clinics", "/typescript"))
	v.WaitText("pre", "export default async function escalateClinics")
	v.inspect("logic-typescript")
	v.share(health, "Viewer", "admin")
	v.become("admin")
	v.Go(v.at(health+"/escalate-clinics", ""))
	v.pick("allow-marking", "PHI", "PHI")
	v.ClickText("main button", "Allow copying")
	v.goOn("People without this marking")
	v.WaitText("main", "has allowed that")

	v.become("owner")
	v.Go(v.at(careOperations, "/new-automation"))
	v.typeIn("#name", "Daily escalation")
	v.arrowTo("condition", "On a schedule")
	v.enter("[data-step=when] .next")
	v.enter("#f-effects-addaction")
	v.pickByKeys("#f-effects-0-target", "escalate-clinics")
	v.enter("[data-step=do] .next")
	v.enter("[data-step=scope] .next")
	v.wantText("#sentence", "apply escalate-clinics")
	v.enter("#save")
	v.WaitText("#gate", "Before you import")
	v.tabTo("#gate [type=checkbox]")
	v.Press(" ")
	v.enter("#gate .primary")
	v.WaitText("#about", "Active")
	v.enter("#run-now")
	v.WaitText("#toasts", "It is started")
	OK(t, v.site.Engine.Drain(t.Context()))

	v.become("teammate")
	v.Go(v.at(careOperations+"/Daily escalation", "/runs"))
	v.enter("#runs tbody a")
	v.WaitText(".panel .trace", summary)
	v.wantText(".panel", "Succeeded", "Modify Clinic "+strings.Split(strings.TrimPrefix(summary, "Escalated: "), ", ")[0])
	v.inspect("logic-trace")
}

func TestNothingTypedIntoALogicOrAnAutomationIsLost(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	slowDown := func() {
		browsertest.Eval[int](v.Browser, `((quick) => (fetch = async (...given) => {
			const response = await quick(...given);
			await new Promise((done) => setTimeout(done, 500));
			return response;
		}, 0))(fetch.bind(window))`)
	}
	// Unlike Click and Type, these do not wait for the form to be idle.
	click := func(css string) {
		browsertest.Eval[int](v.Browser, fmt.Sprintf("(document.querySelector(%q).click(), 0)", css))
	}
	write := func(css, text string) {
		browsertest.Eval[int](v.Browser,
			fmt.Sprintf("((field) => (field.focus(), field.select(), 0))(document.querySelector(%q))", css))
		for _, key := range text {
			v.Press(string(key))
		}
	}
	v.Go(v.at(careOperations, "/new-automation"))
	slowDown()
	v.Select("#f-condition", "schedule")
	write("#name", "typed during a redraw")
	click("#step-do")
	v.WaitText(".stepper [aria-current]", "Do")
	v.ClickText(".rail a", "Home")
	v.WaitText("h1", "Home")
	v.Back()
	v.WaitText("#restored", "unsaved changes")
	Equal(t, "the automation's draft", []string{v.Value("#name"), v.Value("#f-condition")},
		[]string{"typed during a redraw", "schedule"})
	v.Click("[data-discards]")
	v.WaitText(".stepper [aria-current]", "When")
	Equal(t, "the name after discarding", v.Value("#name"), "")

	logic := v.site.RID("owner", careOperations+"/Triage summary")
	v.Go(v.at(careOperations+"/Triage summary", ""))
	slowDown()
	click(`[aria-label="Remove the block How many"]`)
	click(`[aria-label="Remove the block Highest risk"]`)
	write("#f-blocks-0-terms-0-value-constant", "75")
	v.WaitText(".mistake", "There is no input or earlier block “How many”")
	v.settled()
	Equal(t, "the blocks, after a press whose row was about to move", v.Count(".block"), 3)
	v.Type("#f-blocks-2-text", "{{Highest risk}} today")
	OK(t, v.site.DB.Exec("UPDATE credentials SET expires_at = now() - interval '1 second'").Error)
	v.Click("#save")
	v.WaitURL("/sign-in")
	v.ClickText(".personas button", "owner")
	v.WaitText("#restored", "unsaved changes")
	OK(t, Second(v.site.Functions.SaveLogic(t.Context(), v.site.As("teammate"), logic, 1,
		Blocks("triageSummary", Writing("Theirs", "Hello")))))
	v.Click("#save")
	v.WaitText("#newer", "Nothing was saved")
	v.Click("[name=replaces]")
	v.Click("#save")
	v.WaitText("#toasts", "The Logic is saved")
	Equal(t, "what was saved", []string{v.Value("#f-blocks-0-terms-0-value-constant"), v.Value("#f-blocks-2-text")},
		[]string{"75", "{{Highest risk}} today"})
	Equal(t, "drafts after saving", v.Count("#restored:not([hidden])"), 0)
}

func TestABuilderSendsEachChoiceOnce(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	v.Go(v.at(careOperations, "/new-automation"))
	// The second choice is made in the first moment after the form has been replaced.
	browsertest.Eval[int](v.Browser, `(document.addEventListener("htmx:before:request", ({detail}) => {
		if (detail.ctx.sourceElement.id === "builder") window.chosen.push(detail.ctx.request.body.get("condition"));
	}), document.addEventListener("htmx:before:settle", () => setTimeout(() => {
		const list = document.querySelector("#f-condition");
		list.value = window.first;
		list.dispatchEvent(new Event("input", {bubbles: true}));
		list.form.dataset.old = "true";
		document.body.dataset.again = "true";
	}), {once: true}), window.chosen = [], window.first = document.querySelector("#f-condition").value, 0)`)
	first := v.Value("#f-condition")
	v.Select("#f-condition", "schedule")
	v.WaitText("body[data-again] #builder:not([data-old])", "")
	Equal(t, "what was sent", browsertest.Eval[[]string](v.Browser, "window.chosen"), []string{"schedule", first})
}
