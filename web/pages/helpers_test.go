// Package pages_test uses the pages in Chromium.
package pages_test

import (
	"flag"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
)

// TestMain leaves the whole package out of go test -short, since every test here starts a browser.
func TestMain(m *testing.M) {
	if flag.Parse(); !testing.Short() {
		testdb.Main(m, browsertest.Quit, everyPageWasInspected)
	}
}

type visit struct {
	*browsertest.Browser
	site *webtest.Site
	t    *testing.T
}

func open(t *testing.T, site *webtest.Site) visit {
	t.Helper()
	v := visit{browsertest.Open(t, site.URL), site, t}
	v.Viewport(1440, 900)
	t.Cleanup(func() {
		if errors := v.ConsoleErrors(); len(errors) > 0 {
			t.Errorf("the console has errors:\n%s", strings.Join(errors, "\n"))
		}
	})
	return v
}

func openDemo(t *testing.T, username string) visit {
	t.Helper()
	v := open(t, webtest.Demo(t))
	v.become(username)
	return v
}

func (v visit) become(username string) {
	v.t.Helper()
	v.Go("/sign-in")
	v.Click(`.personas [value="` + username + `"]`)
	v.WaitText(".account summary", username)
}

// at is the address of a resource's page, or of one beneath it.
func (v visit) at(path, beneath string) string {
	v.t.Helper()
	return "/resources/" + v.site.RID("owner", path).String() + beneath
}

func (v visit) pick(id, typed, label string) {
	v.t.Helper()
	v.Type("#"+id, typed)
	v.WaitGone("#" + id + "[data-stale]")
	v.ClickText("#"+id+"-choices [data-value]", label)
}

func (v visit) filter(parameter, typed, label string) {
	v.t.Helper()
	v.Click("#filter-" + parameter + " summary")
	v.pick("pick-"+parameter, typed, label)
	v.WaitText(".filters .chip.accent", label)
}

func (v visit) export(format string) {
	v.t.Helper()
	v.Click("#export summary")
	v.Click(`#export [value="` + format + `"]`)
}

// replace does something that has the server draw an element again, and waits until it has.
func (v visit) replace(css string, step func()) {
	v.t.Helper()
	browsertest.Eval[string](v.Browser, "document.querySelector(`"+css+"`).dataset.old = 'true'")
	step()
	v.WaitGone(css + "[data-old]")
}

func (v visit) redraw(step func()) { v.t.Helper(); v.replace("#builder", step) }

func (v visit) focused(css string) bool {
	v.t.Helper()
	return browsertest.Eval[bool](v.Browser, "document.activeElement.matches(`"+css+"`)")
}

// picture saves a screenshot for people to look at, if AMBIT_SCREENSHOTS names a folder.
func (v visit) picture(name string) {
	v.t.Helper()
	if dir := os.Getenv("AMBIT_SCREENSHOTS"); dir != "" {
		v.Screenshot(filepath.Join(dir, name+".png"))
	}
}

// inspect holds the open page to the rules of accessibility and layout: wide and light, then narrow and dark.
func (v visit) inspect(name string) {
	v.t.Helper()
	address, err := url.Parse(v.URL())
	OK(v.t, err)
	noteInspected(address)
	v.picture(name)
	v.CheckAccessibility()
	v.Viewport(390, 800)
	v.Dark(true)
	v.picture(name + "-narrow")
	v.CheckAccessibility()
	if excess := browsertest.Eval[int](v.Browser, "document.documentElement.scrollWidth - innerWidth"); excess > 0 {
		v.t.Errorf("%s is %d pixels too wide for a phone", name, excess)
	}
	v.Viewport(1440, 900)
	v.Dark(false)
}

func fileWith(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	OK(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}
