package browsertest

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

type download struct {
	name     string
	path     string
	canceled bool
}

// downloadStates holds the latest state of each download, by its id.
type downloadStates map[string]browser.DownloadProgressState

// Upload chooses a file in the first matching file input, visible or not.
func (b *Browser) Upload(css, path string) {
	b.t.Helper()
	doing := fmt.Sprintf("upload %s to %s", path, css)
	path, err := filepath.Abs(path)
	b.check(doing, err)
	_, err = os.Stat(path)
	b.check(doing, err)

	b.waitFor(doing, "present", css)
	field := run(b, doing, chromedp.Evaluate[*runtime.RemoteObject](fmt.Sprintf("document.querySelector(%q)", css)))
	run(b, doing, command(dom.SetFileInputFiles, dom.SetFileInputFilesParams{Files: []string{path}, ObjectID: field.ObjectID}))
	b.letPageReact()
}

// Download waits for the earliest download that it has not yet returned.
func (b *Browser) Download() (name string, content []byte) {
	b.t.Helper()
	const doing = "wait for a download"
	var next download
	select {
	case next = <-b.downloads:
	case <-time.After(b.patience):
		b.check(doing, fmt.Errorf("none finished in %s", b.patience))
	}
	if next.canceled {
		b.check(doing, errors.New(next.name+" was cut short"))
	}
	content, err := os.ReadFile(next.path)
	b.check(doing, err)
	return next.name, content
}

func (b *Browser) recordDownloads(dir string) {
	b.t.Helper()
	b.downloads = make(chan download)
	begun := chromedp.BrowserEvents(b.tab, browser.DownloadWillBegin)
	progress := chromedp.BrowserEvents(b.tab, browser.DownloadProgress)
	go b.forwardDownloads(dir, begun, progress)

	run(b, "allow downloads", func(ctx context.Context, _ *chromedp.Target) (cdp.Empty, error) {
		return cdp.Call(ctx, chromedp.FromContext(ctx).Browser, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
			Behavior: browser.SetDownloadBehaviorBehaviorAllowAndName, DownloadPath: dir, EventsEnabled: new(true),
			BrowserContextID: chromedp.FromContext(ctx).BrowserContextID,
		})
	})
}

func (b *Browser) forwardDownloads(
	dir string,
	begun iter.Seq2[browser.EventDownloadWillBegin, error],
	progress iter.Seq2[browser.EventDownloadProgress, error],
) {
	nextProgress, stop := iter.Pull2(progress)
	defer stop()
	states := downloadStates{}
	for beginning, err := range begun {
		if err != nil {
			return
		}
		// Every tab hears of every download, also of the end of one that began before it opened.
		// A tab's main frame has the tab's id.
		if string(beginning.FrameID) != string(chromedp.FromContext(b.tab).Target.TargetID) {
			continue
		}
		for states[beginning.GUID] == "" || states[beginning.GUID] == browser.DownloadProgressStateInProgress {
			event, err, ok := nextProgress()
			if err != nil || !ok {
				return
			}
			states[event.GUID] = event.State
		}
		finished := download{
			name:     beginning.SuggestedFilename,
			path:     filepath.Join(dir, beginning.GUID),
			canceled: states[beginning.GUID] == browser.DownloadProgressStateCanceled,
		}
		select {
		case b.downloads <- finished:
		case <-b.tab.Done():
			return
		}
	}
}
