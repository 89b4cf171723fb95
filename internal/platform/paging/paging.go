// Package paging cuts lists into pages by cursor, so that a page neither repeats nor skips a row when rows tie or new ones
// arrive. It runs no query itself.
package paging

import (
	"encoding/base64"
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/google/uuid"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
)

// The sizes of a page.
const (
	DefaultSize = 50
	MaxSize     = 1000
)

// Cursor is the sort key of the last row of a page. A list uses the parts that it sorts by.
type Cursor struct {
	Time   time.Time `json:"t,omitzero"`
	Name   string    `json:"n,omitzero"`
	Number int64     `json:"k,omitzero"`
	ID     uuid.UUID `json:"i,omitzero"`
}

// Token is the cursor as callers hold it.
func (c Cursor) Token() string {
	encoded, _ := json.Marshal(c) // fails only for a year beyond 9999, which no row has
	return base64.RawURLEncoding.EncodeToString(encoded)
}

// Request asks for one page. The zero value is the first page at the default size.
type Request struct {
	Size  int
	After *Cursor
}

// Parse checks a caller's page size and token. A size of 0 means the default.
func Parse(size int, token string) (Request, error) {
	if size < 0 {
		return Request{}, fault.New(fault.Invalid, "InvalidPageSize", "The page size must be at least 1, not %d.", size).
			With("pageSize", strconv.Itoa(size))
	}
	request := Request{Size: min(size, MaxSize)}
	if token == "" {
		return request, nil
	}
	var cursor Cursor
	decoded, err := base64.RawURLEncoding.DecodeString(token)
	if err == nil {
		err = json.Unmarshal(decoded, &cursor)
	}
	if err != nil || cursor == (Cursor{}) || !text.Storable(cursor.Name) || cursor.Token() != token {
		return Request{}, fault.New(fault.Invalid, "InvalidPageToken",
			"The page token is not one that Ambit gave out. Start again from the first page.").
			With("pageToken", text.Shorten(text.Sanitize(token), 200))
	}
	request.After = &cursor
	return request, nil
}

// Limit is how many rows to fetch: one more than a page, to learn whether another follows.
func (r Request) Limit() int {
	if r.Size == 0 {
		return DefaultSize + 1
	}
	return r.Size + 1
}

// Ascending is where a list in ascending order resumes.
func (r Request) Ascending() Cursor {
	if r.After == nil {
		return Cursor{}
	}
	return *r.After
}

// HighestFirst is the number below which a list in descending order of number resumes.
func (r Request) HighestFirst() int64 {
	if r.After == nil {
		return math.MaxInt64
	}
	return r.After.Number
}

// EndOfTime is later than any row.
var EndOfTime = time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC)

// NewestFirst is where a list in descending order of time resumes.
func (r Request) NewestFirst() Cursor {
	if r.After == nil {
		return Cursor{Time: EndOfTime}
	}
	return *r.After
}

// Page is part of a list. Next is nil on the last page.
type Page[Row any] struct {
	Rows []Row
	Next *Cursor
}

// NextToken is the token of the following page, or "" on the last.
func (p Page[Row]) NextToken() string {
	if p.Next == nil {
		return ""
	}
	return p.Next.Token()
}

// Cut makes a page from rows that were fetched with r.Limit.
func Cut[Row any](r Request, rows []Row, cursorOf func(Row) Cursor) Page[Row] {
	size := r.Limit() - 1
	if len(rows) <= size {
		return Page[Row]{Rows: rows}
	}
	next := cursorOf(rows[size-1])
	next.Time = next.Time.UTC()
	return Page[Row]{Rows: rows[:size], Next: &next}
}
