package browsertest

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

var modifierKeys = []struct {
	prefix string
	flag   chromedp.Modifier
}{
	{"Control+", chromedp.ModifierCtrl},
	{"Alt+", chromedp.ModifierAlt},
	{"Meta+", chromedp.ModifierMeta},
	{"Shift+", chromedp.ModifierShift},
}

// Type replaces the value of the first visible match, key by key. Date, time,
// colour and range inputs are set whole, in the format of their value.
func (b *Browser) Type(css, text string) {
	b.t.Helper()
	doing := "type into " + css
	if !probe[bool](b, doing, "beginTyping", css, text) {
		return
	}
	if text == "" {
		text = kb.Backspace
	}
	for _, character := range text {
		b.strike(doing, keyFor(character), 0)
	}
	b.letPageReact()
}

// Press strikes one key, named as in KeyboardEvent.key: "Enter", "ArrowDown",
// "/" or " ". Modifiers go in front, in the order "Control+Alt+Meta+Shift+".
func (b *Browser) Press(key string) {
	b.t.Helper()
	doing := fmt.Sprintf("press %q", key)
	var modifiers chromedp.Modifier
	for _, modifier := range modifierKeys {
		if rest, found := strings.CutPrefix(key, modifier.prefix); found {
			key, modifiers = rest, modifiers|modifier.flag
		}
	}
	named, err := keyNamed(key)
	b.check(doing, err)
	b.waitFor(doing, "loaded")
	b.strike(doing, named, modifiers)
	b.letPageReact()
}

// strike sends the text with the key-down, as a keyboard does, so that a page
// which cancels that event receives no character.
func (b *Browser) strike(doing string, key kb.Key, modifiers chromedp.Modifier) {
	b.t.Helper()
	if key.Shift {
		modifiers |= chromedp.ModifierShift
	}
	up := input.DispatchKeyEventParams{
		Type: kb.KeyUp, Key: key.Key, Code: key.Code, WindowsVirtualKeyCode: key.Windows, Modifiers: int64(modifiers),
	}
	down := up
	down.Type = kb.KeyDown
	if key.Print && modifiers&^chromedp.ModifierShift == 0 {
		down.Text = key.Text
	}
	run(b, doing, command(input.DispatchKeyEvent, down))
	run(b, doing, command(input.DispatchKeyEvent, up))
}

func keyFor(character rune) kb.Key {
	if character == '\n' {
		character = '\r'
	}
	// The table gives keys such as F1 the code points of ordinary letters.
	if key, known := kb.Keys[character]; known && character < utf8.RuneSelf {
		return *key
	}
	return kb.Key{Key: string(character), Text: string(character), Print: true}
}

func keyNamed(name string) (kb.Key, error) {
	if characters := []rune(name); len(characters) == 1 {
		return keyFor(characters[0]), nil
	}
	for _, key := range kb.Keys {
		if key.Key == name {
			return *key, nil
		}
	}
	return kb.Key{}, errors.New("no key has that name")
}
