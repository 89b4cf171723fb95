package apptest

import (
	"errors"
	"reflect"
	"strings"
	"sync"
	"testing"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
)

// OK ends the test if err is not nil.
func OK(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatalf("unexpected error: %v", err)
	}
}

// Refusal is what a fault says. Unlike a fault it is not an error, so a test may ignore it.
type Refusal struct {
	Name, Message, Field string
	Parameters           fault.Parameters
}

// Refused ends the test unless err is a fault with the code, whose message has each of the words.
func Refused(tb testing.TB, err error, code fault.Code, words ...string) Refusal {
	tb.Helper()
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok || refusal.Code != code {
		tb.Fatalf("want a refusal with %s, got %#v", code, err)
	}
	for _, word := range words {
		if !strings.Contains(fault.Text(refusal), word) {
			tb.Fatalf("the refusal %q does not say %q", fault.Text(refusal), word)
		}
	}
	return Refusal{refusal.Name, fault.Text(refusal), refusal.Field(), refusal.Parameters}
}

// RefusedAs ends the test unless err is a fault with the name.
func RefusedAs(tb testing.TB, err error, name string) {
	tb.Helper()
	if refusal, ok := errors.AsType[*fault.Error](err); !ok || refusal.Name != name {
		tb.Fatalf("want the refusal %s, got %#v", name, err)
	}
}

// Equal ends the test unless the values are deeply equal. A nil slice equals an empty one.
func Equal[T any](tb testing.TB, what string, got, want T) {
	tb.Helper()
	g, w := reflect.ValueOf(&got).Elem(), reflect.ValueOf(&want).Elem()
	bothEmpty := g.Kind() == reflect.Slice && g.Len() == 0 && w.Len() == 0
	if !bothEmpty && !reflect.DeepEqual(got, want) {
		tb.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// Second keeps the error of a call that also gives a value.
func Second[T any](_ T, err error) error { return err }

// Each gives one part of each row.
func Each[Row, Part any](rows []Row, part func(Row) Part) []Part {
	var parts []Part
	for _, row := range rows {
		parts = append(parts, part(row))
	}
	return parts
}

// All reads a whole list two rows at a time, passing its cursor through a token as a caller would.
func All[Row any](tb testing.TB, list func(paging.Request) (paging.Page[Row], error)) []Row {
	tb.Helper()
	var rows []Row
	for token := ""; ; {
		request, err := paging.Parse(2, token)
		OK(tb, err)
		page, err := list(request)
		OK(tb, err)
		rows = append(rows, page.Rows...)
		if page.Next == nil {
			return rows
		}
		if page.NextToken() == token {
			tb.Fatal("the list gives the same page again")
		}
		token = page.NextToken()
	}
}

// Together runs the calls at once, and gives the errors of those that failed.
func Together(calls ...func() error) []error {
	results := make(chan error, len(calls))
	var running sync.WaitGroup
	for _, call := range calls {
		running.Go(func() { results <- call() })
	}
	running.Wait()
	close(results)
	var failures []error
	for err := range results {
		if err != nil {
			failures = append(failures, err)
		}
	}
	return failures
}
