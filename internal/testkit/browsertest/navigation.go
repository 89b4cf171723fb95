package browsertest

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

// Go loads a path under the base URL, or a whole URL.
func (b *Browser) Go(path string) {
	b.t.Helper()
	url := path
	if strings.HasPrefix(path, "/") {
		url = b.baseURL + path
	}
	doing := "go to " + url
	// A request that is under way may lead to another page, which would take this one's place.
	b.waitFor(doing, "idle")
	result := run(b, doing, command(page.Navigate, page.NavigateParams{URL: url}))
	if result.ErrorText != "" && !result.IsDownload {
		b.check(doing, errors.New(result.ErrorText))
	}
	b.waitFor(doing, "loaded")
}

// Reload loads the page afresh.
func (b *Browser) Reload() {
	b.t.Helper()
	origin := probe[string](b, "reload", "origin")
	run(b, "reload", command(page.Reload, page.ReloadParams{}))
	b.waitFor("reload", "replaced", origin)
}

// Back presses the browser's back button.
func (b *Browser) Back() {
	b.t.Helper()
	b.travel("go back", -1)
}

// Forward presses the browser's forward button.
func (b *Browser) Forward() {
	b.t.Helper()
	b.travel("go forward", 1)
}

// travel watches the history, because no load event comes for an entry made by
// pushState or a page restored from the back-forward cache.
func (b *Browser) travel(doing string, steps int64) {
	b.t.Helper()
	b.waitFor(doing, "loaded")
	history := run(b, doing, chromedp.NavigationEntries())
	target := history.CurrentIndex + steps
	if target < 0 || target >= int64(len(history.Entries)) {
		b.check(doing, errors.New("the history ends here"))
	}
	run(b, doing, command(page.NavigateToHistoryEntry, page.NavigateToHistoryEntryParams{EntryID: history.Entries[target].ID}))
	b.retry(doing, func(ctx context.Context) error {
		now, err := chromedp.Run(ctx, chromedp.NavigationEntries())
		if err == nil && now.CurrentIndex != target {
			return errors.New("the history has not moved")
		}
		return err
	})
	b.waitFor(doing, "loaded")
}

// URL is the address of the page.
func (b *Browser) URL() string {
	b.t.Helper()
	return probe[string](b, "read the URL", "url")
}

// WaitURL waits until the address of the page contains the substring.
func (b *Browser) WaitURL(substring string) {
	b.t.Helper()
	b.waitFor(fmt.Sprintf("wait for %q in the URL", substring), "urlHas", substring)
}

func command[P, R any](method cdp.Command[P, R], params P) chromedp.Action[R] {
	return func(ctx context.Context, tab *chromedp.Target) (R, error) {
		return cdp.Call(ctx, tab, method, params)
	}
}

// InNewTab loads a path in a second tab of the same browser, waits for a text there, and closes it.
func (b *Browser) InNewTab(path, text string) {
	b.t.Helper()
	tab, closeTab := chromedp.NewContext(b.tab)
	defer closeTab()
	b.check("open a tab", chromedp.Do(tab))
	second := *b
	second.tab = tab
	second.Go(path)
	second.WaitText("body", text)
}
