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

// downloadNames holds the suggested file name of each download, by its id.
type downloadNames map[string]string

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

// Download returns the earliest finished download that it has not yet
// returned, waiting for one if need be.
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
	nextBegun, stop := iter.Pull2(begun)
	defer stop()
	names, frames := downloadNames{}, map[string]cdp.FrameID{}
	for event, err := range progress {
		if err != nil {
			return
		}
		if event.State == browser.DownloadProgressStateInProgress {
			continue
		}
		// A download's beginning was announced before its end, so this never blocks.
		for names[event.GUID] == "" {
			beginning, err, ok := nextBegun()
			if err != nil || !ok {
				return
			}
			names[beginning.GUID], frames[beginning.GUID] = beginning.SuggestedFilename, beginning.FrameID
		}
		// Every tab hears of every download. A tab's main frame has the tab's id.
		if string(frames[event.GUID]) != string(chromedp.FromContext(b.tab).Target.TargetID) {
			continue
		}
		finished := download{
			name:     names[event.GUID],
			path:     filepath.Join(dir, event.GUID),
			canceled: event.State == browser.DownloadProgressStateCanceled,
		}
		select {
		case b.downloads <- finished:
		case <-b.tab.Done():
			return
		}
	}
}
