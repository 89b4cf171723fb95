package browsertest

import (
	"fmt"

	"github.com/chromedp/chromedp"
)

// WaitText waits until a visible match contains the text, as it is rendered.
// Any run of white space counts as one space.
func (b *Browser) WaitText(css, text string) {
	b.t.Helper()
	b.waitFor(fmt.Sprintf("wait for %q in %s", text, css), "text", css, text)
}

// WaitGone waits until no match is visible.
func (b *Browser) WaitGone(css string) {
	b.t.Helper()
	b.waitFor("wait for "+css+" to go", "gone", css)
}

// Text is the rendered text of the first visible match, on one line.
func (b *Browser) Text(css string) string {
	b.t.Helper()
	return probe[string](b, "read the text of "+css, "text", css)
}

// Value is the value of the first visible match, or else of a hidden one.
func (b *Browser) Value(css string) string {
	b.t.Helper()
	return probe[string](b, "read the value of "+css, "value", css)
}

// Attribute is an attribute of the first match, visible or not.
func (b *Browser) Attribute(css, name string) string {
	b.t.Helper()
	return probe[string](b, "read "+name+" of "+css, "attribute", css, name)
}

// Count is the number of matches right now, visible or not.
func (b *Browser) Count(css string) int {
	b.t.Helper()
	return probe[int](b, "count "+css, "count", css)
}

// Eval runs a JavaScript expression once, awaits it if it is a promise, and
// decodes the result. Use chromedp.Void for T to ignore the result.
func Eval[T any](b *Browser, expression string) T {
	b.t.Helper()
	doing := fmt.Sprintf("evaluate %.200s", expression)
	b.waitFor(doing, "loaded")
	return run(b, doing, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}
