package pages_test

import (
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestCheckingAccessAndGrantingWhatIsMissing(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	const desk = "/Clinical/Care Operations/Care desk"
	v.Go(v.at(desk, "/sharing"))
	v.ClickText(".heading a", "Check access")
	v.WaitText("#verdict", "You can open this application")
	Equal(t, "whether the panel has the focus", v.focused("#access"), true)
	v.Press("Escape")
	v.WaitGone(".panel")
	Equal(t, "the address and the focus after closing",
		[]bool{strings.HasSuffix(v.URL(), "/sharing"), v.focused("[data-opens-panel]")}, []bool{true, true})

	v.Press("Enter")
	v.Type("#access-user", "nurse")
	v.Press("Enter")
	v.WaitText("#verdict", "nurse can open this application, but cannot use all that it needs.")
	v.WaitURL("/access?user=nurse")
	v.Reload()
	v.WaitText("h1", "Care desk")
	v.WaitText(".dependencies", "Not needed")
	v.inspect("access-application")
	v.Click(`[aria-label="Grant Viewer on care-functions to nurse"]`)
	v.WaitText("#toasts", "nurse now has Viewer")
	Equal(t, "the grants still offered", v.Count(".panel form[method=post]"), 1)

	v.Go(v.at("/Clinical/Patient Data/health/Visit", "/access?user=analyst-east"))
	v.WaitText(".panel", "analyst-east → care-team")
	v.inspect("access-object-type")
	v.Click("[data-row] a")
	v.WaitGone("#access")

	v.become("officer")
	v.Go(v.at("/Clinical/Patient Data/patients", ""))
	v.ClickText(".empty a", "Check access")
	v.WaitText(".panel", "you need the Viewer role on it. Ask an Owner: owner.")
	Equal(t, "pickers for a Discoverer", v.Count("#access-user"), 0)
	v.inspect("access-refused")
}
