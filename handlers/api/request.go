// Package api answers the JSON routes under /api/v2.
package api

import (
	"log/slog"
	"net/http"
	"net/url"

	"ambit/handlers/respond"
	"ambit/internal/access"
	"ambit/internal/app"
	"ambit/internal/paging"
	"ambit/internal/resource"
)

// Request is one call of the API.
type Request struct {
	*http.Request
	*app.App
	W   http.ResponseWriter
	Log *slog.Logger
	// Actor is nil on a public route.
	Actor *access.Actor
	// Site is the origin at which browsers reach Ambit.
	Site  string
	query url.Values

	bodyOptional bool
	// extraBody is how many bytes the body may have beyond the usual limit.
	extraBody int64
}

func (r *Request) rid() (resource.RID, error) {
	return resource.ParseRID("the path", r.PathValue("rid"))
}

func (r *Request) page() (paging.Request, error) {
	size, err := respond.Number(r.query, "pageSize")
	if err != nil {
		return paging.Request{}, err
	}
	return paging.Parse(size, r.query.Get("pageToken"))
}

func (r *Request) ridAndPage() (resource.RID, paging.Request, error) {
	rid, err := r.rid()
	if err != nil {
		return rid, paging.Request{}, err
	}
	page, err := r.page()
	return rid, page, err
}

// flag reads a parameter that is true or false. An absent one is false.
func (r *Request) flag(name string) (bool, error) {
	return r.query.Get(name) == "true", checkChoice(name, r.query.Get(name), "true", "false")
}

// List is a page of a list. The last page has no token.
type List[Row any] struct {
	Data          []Row  `json:"data"`
	NextPageToken string `json:"nextPageToken,omitempty"`
}

func listOf[From, Row any](page paging.Page[From], convert func(From) Row) List[Row] {
	return List[Row]{mapped(page.Rows, convert), page.NextToken()}
}

// tryMapped is mapped for a conversion that can fail.
func tryMapped[From, To any](from []From, convert func(From) (To, error)) (to []To, err error) {
	to = make([]To, len(from))
	for i, one := range from {
		if to[i], err = convert(one); err != nil {
			return nil, err
		}
	}
	return to, nil
}

// mapped is never nil, so that an empty list is [] in JSON.
func mapped[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, one := range from {
		to[i] = convert(one)
	}
	return to
}
