package browsertest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/chromedp/chromedp"

	"ambit/internal/testkit/checkout"
)

// Colours are judged once transitions have ended, and judged again if a request has dimmed the page meanwhile.
// Preloading is off because axe would fetch the style sheets, which a page's CSP may forbid.
const runAxe = `(async () => {
	let violations, dimmed;
	const busy = () => document.querySelector(".htmx-request, form[aria-busy]") !== null;
	const watcher = new MutationObserver(() => { dimmed ||= busy(); });
	watcher.observe(document, {subtree: true, attributeFilter: ["class", "aria-busy"]});
	do {
		while (busy()) await new Promise(requestAnimationFrame);
		dimmed = false;
		const transitions = document.getAnimations().filter((animation) => animation instanceof CSSTransition);
		await Promise.allSettled(transitions.map((transition) => transition.finished));
		({violations} = await axe.run(document, {
			runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
			resultTypes: ["violations"],
			preload: false,
		}));
	} while (dimmed && violations.length > 0);
	watcher.disconnect();
	return violations.flatMap((rule) => rule.nodes.map((node) =>
		[rule.id + ": " + rule.help, node.target.join(" "), node.html.slice(0, 200), node.failureSummary].join("\n  ")));
})()`

// CheckAccessibility marks the test as failed if axe-core finds the page in
// breach of WCAG 2.2 AA. Without axe-core it only logs, except in CI.
func (b *Browser) CheckAccessibility() {
	b.t.Helper()
	const doing = "check accessibility"
	source, err := readAxe()
	if errors.Is(err, fs.ErrNotExist) && !inCI() {
		b.t.Log("accessibility was not checked, because axe-core is missing: run npm ci")
		return
	}
	b.check(doing, err)

	// The page's CSP does not apply to what the DevTools protocol evaluates.
	b.waitFor(doing, "idle")
	if !run(b, doing, chromedp.Evaluate[bool](`typeof window.axe?.run === "function"`)) {
		run(b, doing, chromedp.Evaluate[chromedp.Void](string(source)+"\n;undefined"))
	}
	if violations := run(b, doing, chromedp.Evaluate[[]string](runAxe, chromedp.EvalAwaitPromise)); len(violations) > 0 {
		b.t.Errorf("%s breaks WCAG 2.2 AA:\n%s", b.URL(), strings.Join(violations, "\n"))
	}
}

func readAxe() ([]byte, error) {
	root, err := checkout.Root()
	if err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(root, "node_modules", "axe-core", "axe.min.js"))
}
