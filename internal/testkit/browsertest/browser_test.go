package browsertest

import (
	"bytes"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
)

func TestFillingAndSendingAForm(t *testing.T) {
	b := openSite(t)
	file := filepath.Join(t.TempDir(), "a b.txt")
	if err := os.WriteFile(file, []byte("rows"), 0o600); err != nil {
		t.Fatal(err)
	}

	b.Type("[name=name]", "")
	want(t, b.Value("[name=name]"), "")
	b.Type("[name=day]", "2031-02-03")
	b.Select("select", "green")
	b.Upload("[type=file]", file)
	b.Type("[name=name]", "draft")
	b.Type("[name=name]", "Zoë Ćā 東京 <1>")
	want(t, b.Text("output"), "key > false")
	b.Press("Control+k")
	want(t, b.Text("output"), "key k true")
	b.Press("Enter")

	// The old page has a heading too, which must not be the one that is read.
	want(t, b.Text("h1"), "Zoë Ćā 東京 <1>|2031-02-03|green|rows")
}

func TestClicking(t *testing.T) {
	b := openSite(t)

	b.ClickText("button", "Twin")
	b.WaitText("output", "clicked true")
	b.Click("#dodge")
	b.WaitText("output", "caught")
	b.DoubleClick("#far")
	b.WaitText("output", "double")
	b.Click("#confirm")
	b.WaitGone("#confirm")
	want(t, b.Count("#confirm"), 0)
	b.Click("form button")
	want(t, b.Text("h1"), "old||red|")
}

func TestNavigating(t *testing.T) {
	b := openSite(t)
	home := b.URL()

	b.Click("#push")
	b.WaitURL("?pushed")
	b.Back()
	want(t, b.URL(), home)
	b.Forward()
	want(t, b.URL(), home+"?pushed")

	b.ClickText("a", "Hop")
	b.WaitText("h1", "Landed")
	b.Back()
	want(t, b.Text("h1"), "Start")

	Eval[chromedp.Void](b, "window.survivor = 1")
	b.Reload()
	want(t, Eval[bool](b, "Promise.resolve('survivor' in window)"), false)
}

func TestDownloadsComeInOrder(t *testing.T) {
	b := openSite(t)

	b.ClickText("a", "First report")
	name, content := b.Download()
	want(t, name+": "+string(content), "first.csv: content of first.csv")

	b.Go("/report?name=second.csv")
	name, content = b.Download()
	want(t, name+": "+string(content), "second.csv: content of second.csv")
}

func TestATabIgnoresADownloadThatBeganBeforeItOpened(t *testing.T) {
	finish := make(chan struct{})
	slow := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Disposition", "attachment; filename=slow.csv")
		_, _ = w.Write(make([]byte, 1<<16))
		select {
		case <-finish:
		case <-r.Context().Done():
		}
	}))
	t.Cleanup(slow.Close)
	first := openSite(t)
	begun := chromedp.BrowserEvents(first.tab, browser.DownloadWillBegin)
	first.Go(slow.URL)
	for _, err := range begun {
		want(t, err, nil)
		break
	}
	second := openSite(t)
	close(finish)
	name, _ := first.Download()
	want(t, name, "slow.csv")

	second.ClickText("a", "First report")
	name, _ = second.Download()
	want(t, name, "first.csv")
}

func TestDisplaySettingsOutlastAPageLoad(t *testing.T) {
	b := openSite(t)
	path := filepath.Join(t.TempDir(), "shots", "page.png")

	b.Viewport(400, 700)
	b.Dark(true)
	b.TimeZone("Asia/Tokyo")
	b.Go("/hop.html")
	b.Screenshot(path)

	want(t, Eval[bool](b, "matchMedia('(prefers-color-scheme: dark)').matches"), true)
	want(t, Eval[int](b, "new Date().getTimezoneOffset()"), -9*60)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	image, err := png.DecodeConfig(bytes.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	want(t, image.Width, 400)
}

func TestConsoleErrors(t *testing.T) {
	b := openSite(t)
	want(t, len(b.ConsoleErrors()), 0)

	b.Click("#break")
	b.WaitText("output", "broken")

	errors := b.ConsoleErrors()
	wantParts(t, strings.Join(errors, "\n"), "logged", "Content Security Policy", "thrown")
	want(t, len(errors), 3)
}

func TestAccessibilityIsCheckedUnderAStrictCSP(t *testing.T) {
	if _, err := readAxe(); err != nil && !inCI() {
		t.Skip("axe-core is missing: run npm ci")
	}
	b := openSite(t)

	b.CheckAccessibility()
	want(t, len(b.ConsoleErrors()), 0)

	b.Go("/hop.html")
	wantParts(t, failureOf(b, (*Browser).CheckAccessibility), "/hop.html", "html-has-lang", "label")
}

func TestFailuresShowThePage(t *testing.T) {
	b := openSite(t)

	wantParts(t, failureOf(b, func(b *Browser) { b.Click("[[") }), "not a valid selector")
	wantParts(t, failureOf(b, func(b *Browser) {
		b.patience = 2 * time.Second
		b.Click("#locked")
	}), "click #locked", "it is disabled", b.URL(), "First report")
}
