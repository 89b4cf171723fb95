package browsertest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/chromedp/chromedp"
)

type consoleLog struct {
	mu     sync.Mutex
	errors []string
	debug  []string
}

// ConsoleErrors lists the errors of every page since Open: uncaught
// exceptions, console.error calls, CSP violations and failed loads, but not
// the browser's notes about 4xx responses.
func (b *Browser) ConsoleErrors() []string {
	b.t.Helper()
	// Messages arrive in order, so once the marker has, all earlier ones have.
	marker := rand.Text()
	Eval[chromedp.Void](b, fmt.Sprintf("console.debug(%q)", marker))
	b.retry("read the console", func(context.Context) error {
		if !b.console.hasDebug(marker) {
			return errors.New("its messages are not arriving")
		}
		return nil
	})
	return b.console.errorsSoFar()
}

func recordConsole(tab context.Context) *consoleLog {
	log := &consoleLog{}
	messages := chromedp.Console(tab)
	go func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			log.add(message)
		}
	}()
	return log
}

func (l *consoleLog) add(message chromedp.ConsoleMessage) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case message.Type == chromedp.ConsoleDebug:
		l.debug = append(l.debug, message.Text)
	case message.Source == "network" && strings.Contains(message.Text, "responded with a status of 4"):
	case message.Type == chromedp.ConsoleError || message.IsException():
		l.errors = append(l.errors, fmt.Sprintf("%s (%s)", message.Text, message.URL))
	}
}

func (l *consoleLog) hasDebug(text string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Contains(l.debug, text)
}

func (l *consoleLog) errorsSoFar() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.errors)
}
