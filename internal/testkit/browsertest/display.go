package browsertest

import (
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// At this quality chromedp takes a PNG rather than a JPEG.
const lossless = 100

// Viewport sets the size of the window's content, in CSS pixels.
func (b *Browser) Viewport(width, height int) {
	b.t.Helper()
	run(b, "resize the viewport", chromedp.EmulateViewport(int64(width), int64(height)))
}

// Dark sets whether the user prefers a dark colour scheme.
func (b *Browser) Dark(dark bool) {
	b.t.Helper()
	scheme := "light"
	if dark {
		scheme = "dark"
	}
	run(b, "prefer the "+scheme+" scheme", command(emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	}))
}

// TimeZone sets the browser's zone, by a name such as "Asia/Tokyo".
func (b *Browser) TimeZone(name string) {
	b.t.Helper()
	run(b, "set the time zone to "+name,
		command(emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: name}))
}

// Screenshot saves the whole page as a PNG, creating the file's folder.
func (b *Browser) Screenshot(path string) {
	b.t.Helper()
	doing := "save a screenshot to " + path
	b.waitFor(doing, "loaded")
	image := run(b, doing, chromedp.FullScreenshot(lossless))
	b.check(doing, os.MkdirAll(filepath.Dir(path), 0o755))
	b.check(doing, os.WriteFile(path, image, 0o644))
}
