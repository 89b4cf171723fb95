// Package browsertest drives headless Chromium from a test. Every method waits
// for what it needs, across page loads, and fails the test if that never comes.
package browsertest

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

const (
	defaultPatience = 30 * time.Second
	launchPatience  = time.Minute
	quitPatience    = 5 * time.Second
)

// Browser is one tab, with cookies and storage of its own, in the Chromium that a package's tests share.
// Use it from the goroutine of the test that opened it.
type Browser struct {
	t         testing.TB
	tab       context.Context
	baseURL   string
	patience  time.Duration
	console   *consoleLog
	downloads chan download
}

// Open opens a tab for the length of the test, with a 1280 by 800 viewport.
// Native dialogs such as confirm() are accepted. Without Chromium the test is
// skipped, except in CI, where it fails.
func Open(t *testing.T, baseURL string) *Browser {
	t.Helper()
	if testing.Short() {
		t.Skip("it needs a browser")
	}
	program := findChromium(t)
	// Made first, so that it is removed after Chromium has stopped writing to it.
	downloadDir := t.TempDir()

	b := &Browser{t: t, tab: newTab(t, program), baseURL: strings.TrimSuffix(baseURL, "/"), patience: defaultPatience}
	b.console = recordConsole(b.tab)
	b.recordDownloads(downloadDir)
	b.acceptDialogs()
	b.Viewport(1280, 800)
	return b
}

func inCI() bool { return os.Getenv("CI") != "" }

func findChromium(t *testing.T) string {
	t.Helper()
	if chosen := os.Getenv("AMBIT_CHROMIUM"); chosen != "" {
		return chosen
	}
	// The shell is Chromium without its own interface, and runs these tests in a third less time.
	for _, name := range []string{"chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	const advice = "Chromium is not on PATH: install it, or set AMBIT_CHROMIUM"
	if inCI() {
		t.Fatal(advice)
	}
	t.Skip(advice)
	return ""
}

// chromium is started by the first test that needs it.
var chromium struct {
	sync.Mutex
	first context.Context
	kill  context.CancelFunc
}

func newTab(t *testing.T, program string) context.Context {
	t.Helper()
	first, err := launch(program)
	if err != nil {
		t.Fatalf("start %s: %v", program, err)
	}
	tab, closeTab := chromedp.NewContext(first, chromedp.WithNewBrowserContext())
	t.Cleanup(closeTab)
	if err := chromedp.Do(tab); err != nil {
		t.Fatalf("open a tab: %v", err)
	}
	return tab
}

func launch(program string) (context.Context, error) {
	chromium.Lock()
	defer chromium.Unlock()
	if chromium.first != nil {
		return chromium.first, nil
	}
	// The defaults already turn off first-run, sync and background networking.
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program),
		chromedp.Flag("disable-gpu", true),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		// Pages here live for moments, so fewer processes and no optimizing compilers take less time.
		chromedp.Flag("enable-features", "NetworkServiceInProcess2"),
		chromedp.Flag("in-process-gpu", true),
		chromedp.Flag("js-flags", "--no-maglev --no-turbofan --single-threaded-gc --min-semi-space-size=64"),
		chromedp.Flag("lang", "en-US"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	)
	allocator, kill := chromedp.NewExecAllocator(context.Background(), options...)
	first, _ := chromedp.NewContext(allocator)
	// A deadline on the first action's context would bound the browser's life.
	giveUp := time.AfterFunc(launchPatience, kill)
	defer giveUp.Stop()
	if err := chromedp.Do(first); err != nil {
		kill()
		return nil, err
	}
	chromium.first, chromium.kill = first, kill
	return first, nil
}

// Quit ends Chromium, and lets it remove its temporary files. Call it from TestMain, after the tests.
func Quit() error {
	if chromium.first == nil {
		return nil
	}
	defer chromium.kill()
	ctx, cancel := context.WithTimeout(chromium.first, quitPatience)
	defer cancel()
	_ = chromedp.Cancel(ctx) // if this fails, it is killed
	return nil
}

// acceptDialogs answers native dialogs, which would otherwise freeze the page.
func (b *Browser) acceptDialogs() {
	dialogs := chromedp.Events(b.tab, page.JavascriptDialogOpening)
	go func() {
		for _, err := range dialogs {
			if err != nil {
				return
			}
			// If this fails, the frozen page fails the test's next step.
			_, _ = chromedp.Call(b.tab, page.HandleJavaScriptDialog, page.HandleJavaScriptDialogParams{Accept: true})
		}
	}()
}
