// Package api answers the JSON routes under /api/v2.
package api

import (
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"unicode/utf8"

	"ambit/handlers/api/openapi"
	"ambit/handlers/respond"
	"ambit/internal/access"
	"ambit/internal/app"
	"ambit/internal/fault"
	"ambit/internal/paging"
	"ambit/internal/resource"
	"ambit/internal/text"
)

// Request is one call of the API.
type Request struct {
	*http.Request
	*app.App
	W   http.ResponseWriter
	Log *slog.Logger
	// Actor is nil on a public route.
	Actor *access.Actor
	query url.Values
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

func readBody[Body any](r *Request) (body Body, err error) {
	content, err := io.ReadAll(http.MaxBytesReader(r.W, r.Body, respond.MaxBody))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return body, fault.New(fault.Invalid, "InvalidBody", "The body ended early.")
	}
	if err != nil {
		return body, err
	}
	if cause := decodeJSON(content, &body); cause != "" {
		return body, fault.New(fault.Invalid, "InvalidBody", "The body %s.", cause)
	}
	return body, nil
}

// decodeJSON reads exactly one value, with no field that target lacks. It gives what is wrong, as the end of a sentence, or "".
func decodeJSON[Value any](content []byte, target *Value) string {
	if !utf8.Valid(content) {
		return "is not UTF-8"
	}
	// With escaped backslashes out of the way, what is left of this sequence is a NUL, which PostgreSQL cannot hold.
	if strings.Contains(strings.ReplaceAll(string(content), `\\`, ""), `\u0000`) {
		return "holds a NUL character"
	}
	decoder := json.NewDecoder(strings.NewReader(string(content)))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(target)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		place := ""
		if wrong.Field != "" {
			place = " at “" + wrong.Field + "”"
		}
		return "has a JSON " + text.Shorten(wrong.Value, 40) + place + ", where " + describeType(wrong.Type) + " belongs"
	}
	switch {
	case errors.Is(err, io.EOF):
		return "is empty, and must be JSON"
	case err != nil:
		if field, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
			return "has the field " + text.Shorten(field, 100) + ", which Ambit does not take there"
		}
		return "is not valid JSON: " + err.Error()
	case strings.TrimSpace(string(content[decoder.InputOffset():])) != "":
		return "goes on after the end of its JSON value"
	}
	return ""
}

func describeType(t reflect.Type) string {
	switch name := openapi.JSONType(t); name {
	case "array", "object", "integer":
		return "an " + name
	default:
		return "a " + name
	}
}

// List is a page of a list. The last page has no token.
type List[Row any] struct {
	Data          []Row  `json:"data"`
	NextPageToken string `json:"nextPageToken,omitempty"`
}

func listOf[From, Row any](page paging.Page[From], convert func(From) Row) List[Row] {
	return List[Row]{mapped(page.Rows, convert), page.NextToken()}
}

// mapped is never nil, so that an empty list is [] in JSON.
func mapped[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, one := range from {
		to[i] = convert(one)
	}
	return to
}
