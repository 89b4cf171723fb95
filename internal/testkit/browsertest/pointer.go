package browsertest

import (
	"context"
	"errors"
	"fmt"

	"github.com/chromedp/chromedp"
)

// Click clicks the first visible match, once no request is under way, and it is enabled, still and uncovered.
func (b *Browser) Click(css string) {
	b.t.Helper()
	b.click("click "+css, css, "", 1)
}

// DoubleClick is Click with two presses.
func (b *Browser) DoubleClick(css string) {
	b.t.Helper()
	b.click("double-click "+css, css, "", 2)
}

// ClickText is Click for the first visible match that contains the text.
func (b *Browser) ClickText(css, text string) {
	b.t.Helper()
	b.click(fmt.Sprintf("click %s with %q", css, text), css, text, 1)
}

// Select chooses the option with the given value.
func (b *Browser) Select(css, value string) {
	b.t.Helper()
	b.waitFor(fmt.Sprintf("select %q in %s", value, css), "select", css, value)
	b.letPageReact()
}

func (b *Browser) click(doing, css, text string, presses int) {
	b.t.Helper()
	const tries = 5
	for range tries {
		at := probe[point](b, doing, "clickPoint", css, text)
		run(b, doing, chromedp.MouseEvent(chromedp.MouseMoved, at.X, at.Y))
		for press := 1; press <= presses; press++ {
			run(b, doing, chromedp.MouseClickXY(at.X, at.Y, chromedp.ClickCount(press)))
		}
		b.letPageReact()
		if probe[bool](b, doing, "clicked") {
			return
		}
	}
	b.check(doing, errors.New("it was replaced or moved under every press"))
}

// letPageReact gives a navigation that the input has queued its turn to begin.
// Chromium then holds back scripts until the new page is there, so the next
// step cannot act on the page that is being left.
func (b *Browser) letPageReact() {
	ctx, cancel := context.WithTimeout(b.tab, b.patience)
	defer cancel()
	// The script fails if the page is replaced under it, which is as good.
	_ = chromedp.Do(ctx, chromedp.Evaluate[chromedp.Void](
		`new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))`, chromedp.EvalAwaitPromise))
}
