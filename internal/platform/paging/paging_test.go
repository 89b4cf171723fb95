package paging_test

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
)

func TestATokenResumesAfterTheLastRow(t *testing.T) {
	last := paging.Cursor{Time: Start.Add(time.Microsecond), Name: "审计 <&>", Number: 7, ID: uuid.New()}
	rows := []paging.Cursor{{Number: 1}, last, {Number: 3}}
	itself := func(c paging.Cursor) paging.Cursor { return c }
	Equal(t, "the token of a full last page", paging.Cut(paging.Request{Size: 3}, rows, itself).NextToken(), "")

	page := paging.Cut(paging.Request{Size: 2}, rows, itself)
	next, err := paging.Parse(paging.MaxSize+1, page.NextToken())
	OK(t, err)
	Equal(t, "the rows", page.Rows, rows[:2])
	Equal(t, "the next request", next, paging.Request{Size: paging.MaxSize, After: &last})
}

func TestBadRequestsAreRefused(t *testing.T) {
	Refused(t, Second(paging.Parse(-1, "")), fault.Invalid, "page size")
	Refused(t, Second(paging.Parse(0, "!")), fault.Invalid, "page token")
	for _, content := range []string{
		"text", "{}", "null", `{"n":"\u0000"}`, `{"k":1,"other":2}`, `{"t":"yesterday"}`, `{"t":"2026-01-01T00:00:00+24:00"}`,
	} {
		Refused(t, Second(paging.Parse(0, base64.RawURLEncoding.EncodeToString([]byte(content)))), fault.Invalid, "page token")
	}
}
