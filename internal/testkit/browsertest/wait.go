package browsertest

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/chromedp/chromedp"
)

const (
	pollInterval   = 20 * time.Millisecond
	reportPatience = 5 * time.Second
)

//go:embed probes.js
var probes string

// A page that is still loading has not run its scripts, so it is not probed.
const probeCall = `(async () => {
	if (document.readyState !== "complete") return {waiting: "the page is still loading"};
	const probes = %s;
	return probes.%s(...%s);
})()`

type point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

type probeValue interface {
	string | int | bool | point
}

type probeAnswer[T probeValue] struct {
	Value   T      `json:"value"`
	Waiting string `json:"waiting"`
}

// probe calls the named function of probes.js until it gives a value.
func probe[T probeValue](b *Browser, doing, name string, args ...string) T {
	b.t.Helper()
	encoded, err := json.Marshal(append([]string{}, args...))
	b.check(doing, err)
	call := chromedp.Evaluate[probeAnswer[T]](fmt.Sprintf(probeCall, probes, name, encoded), chromedp.EvalAwaitPromise)

	var answer probeAnswer[T]
	b.retry(doing, func(ctx context.Context) error {
		if answer, err = chromedp.Run(ctx, call); err == nil && answer.Waiting != "" {
			return errors.New(answer.Waiting)
		}
		return err
	})
	return answer.Value
}

func (b *Browser) waitFor(doing, name string, args ...string) {
	b.t.Helper()
	probe[string](b, doing, name, args...)
}

// retry repeats an attempt until it succeeds. Protocol errors are retried too,
// since a page load destroys the context that a script was running in. An
// exception, such as a malformed selector's, would only happen again.
func (b *Browser) retry(doing string, attempt func(context.Context) error) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, b.patience)
	defer cancel()
	reason := errors.New("the page did not answer")
	for ctx.Err() == nil {
		err := attempt(ctx)
		if _, thrown := errors.AsType[*chromedp.ExceptionError](err); err == nil || thrown {
			b.check(doing, err)
			return
		}
		if ctx.Err() == nil {
			reason = err
		}
		select {
		case <-ctx.Done():
		case <-time.After(pollInterval):
		}
	}
	b.check(doing, fmt.Errorf("gave up after %s: %w", b.patience, reason))
}

// run performs an action once.
func run[T any](b *Browser, doing string, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, b.patience)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	b.check(doing, err)
	return value
}

// check ends the test on an error, showing what a person would see.
func (b *Browser) check(doing string, err error) {
	b.t.Helper()
	if err == nil {
		return
	}
	ctx, cancel := context.WithTimeout(b.tab, reportPatience)
	defer cancel()
	seen, readErr := chromedp.Run(ctx, chromedp.Evaluate[string](
		`"URL: " + location.href + "\nPage text:\n" + (document.body?.innerText ?? "").slice(0, 4000)`))
	if readErr != nil {
		seen = fmt.Sprintf("The page cannot be read: %v", readErr)
	}
	b.t.Fatalf("%s: %v\nConsole errors: %q\n%s", doing, err, b.console.errorsSoFar(), seen)
}
