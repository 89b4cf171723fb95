package api

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"ambit/handlers/respond"
	"ambit/internal/checkpoint"
	"ambit/internal/download"
	"ambit/internal/fault"
	"ambit/internal/tabular"
	"ambit/internal/text"
)

// Prefix starts the path of every route.
const Prefix = "/api/v2"

// Route is one operation. The OpenAPI document is made from these.
type Route struct {
	Method, Path, Summary string
	// Query lists the parameters that it takes. Any other is refused.
	Query []string
	// Gated routes can meet a checkpoint.
	Gated, Public bool
	// Idempotent routes honour the Idempotency-Key header.
	Idempotent bool
	endpoint
}

// endpoint is a handler with the shapes that it reads and writes.
type endpoint struct {
	status       int
	body, answer reflect.Type
	takesFile    bool
	optionalBody bool
	givesText    bool
	givesFile    []tabular.Format
	serve        func(*Request) error
}

// gives answers with JSON.
func gives[Answer any](status int, handle func(*Request) (Answer, error)) endpoint {
	return endpoint{status: status, answer: reflect.TypeFor[Answer](), serve: func(r *Request) error {
		answer, err := handle(r)
		if err != nil {
			return err
		}
		return writeJSON(r.W, status, answer)
	}}
}

// takes reads JSON and answers with JSON.
func takes[Body, Answer any](status int, handle func(*Request, Body) (Answer, error)) endpoint {
	e := gives(status, func(r *Request) (answer Answer, err error) {
		body, err := readBody[Body](r)
		if err != nil {
			return answer, err
		}
		return handle(r, body)
	})
	e.body = reflect.TypeFor[Body]()
	return e
}

// does answers with no content.
func does(handle func(*Request) error) endpoint {
	return endpoint{status: http.StatusNoContent, serve: func(r *Request) error {
		if err := handle(r); err != nil {
			return err
		}
		r.W.WriteHeader(http.StatusNoContent)
		return nil
	}}
}

// accepts reads JSON, and answers that the work is yet to be done.
func accepts[Body any](handle func(*Request, Body) error) endpoint {
	return endpoint{status: http.StatusAccepted, body: reflect.TypeFor[Body](), serve: func(r *Request) error {
		body, err := readBody[Body](r)
		if err == nil {
			err = handle(r, body)
		}
		if err == nil {
			r.W.WriteHeader(http.StatusAccepted)
		}
		return err
	}}
}

// writes answers with plain text.
func writes(handle func(*Request) (string, error)) endpoint {
	return endpoint{status: http.StatusOK, givesText: true, serve: func(r *Request) error {
		answer, err := handle(r)
		if err == nil {
			r.W.Header().Set("Content-Type", "text/plain; charset=utf-8")
			_, _ = io.WriteString(r.W, answer) // a caller that has gone cannot be told anything
		}
		return err
	}}
}

// uploads reads a file's bytes and answers with JSON.
func uploads[Answer any](handle func(*Request) (Answer, error)) endpoint {
	e := gives(http.StatusCreated, func(r *Request) (Answer, error) {
		respond.LiftTimeLimit(r.Request)
		return handle(r)
	})
	e.takesFile = true
	return e
}

// exports answers with a file.
func exports(formats []tabular.Format, handle func(*Request) (download.File, error)) endpoint {
	return endpoint{status: http.StatusOK, givesFile: formats, serve: func(r *Request) error {
		if r.Method == http.MethodHead {
			return fault.New(fault.Invalid, "InvalidMethod", "An export is recorded, so it takes GET and not HEAD.")
		}
		file, err := handle(r)
		if err == nil {
			respond.File(r.W, r.Request, r.Log, file)
		}
		return err
	}}
}

// exportsFor reads JSON and answers with a file.
func exportsFor[Body any](formats []tabular.Format, handle func(*Request, Body) (download.File, error)) endpoint {
	e := exports(formats, func(r *Request) (download.File, error) {
		body, err := readBody[Body](r)
		if err != nil {
			return download.File{}, err
		}
		return handle(r, body)
	})
	e.body = reflect.TypeFor[Body]()
	return e
}

// bodyOptional reads a request with no body as one with an empty object.
func (e endpoint) bodyOptional() endpoint {
	e.optionalBody = true
	return e
}

// withRoomFor lets the body hold so many more bytes of text, each of which JSON may spell with six.
func (e endpoint) withRoomFor(bytes int64) endpoint {
	serve := e.serve
	e.serve = func(r *Request) error {
		r.extraBody = 6 * bytes
		return serve(r)
	}
	return e
}

// Serve answers a request whose caller is already known.
func (route Route) Serve(r *Request) (err error) {
	if r.query, err = respond.Query(r.Request); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(r.query)) {
		switch {
		case name == "preview": // Foundry's clients send it
		case !slices.Contains(route.Query, name):
			unknown := fault.New(fault.Invalid, "UnknownParameter", "This route has no parameter “%s”.", text.Shorten(name, 100)).At(name)
			return r.refuseAsDeclared(informed{unknown, facts{"unknownParameters": []string{name}, "expectedParameters": append([]string{}, route.Query...)}})
		case len(r.query[name]) > 1 && !parameters[name].repeats:
			return fault.InvalidField(name, "The parameter “%s” takes one value, not %d.", name, len(r.query[name]))
		}
	}
	r.bodyOptional = route.optionalBody
	return route.serve(r)
}

func writeJSON[Value any](w http.ResponseWriter, status int, value Value) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(encoded)))
	w.WriteHeader(status)
	_, _ = w.Write(encoded) // a caller that has gone cannot be told anything
	return nil
}

// Refusal is the body of every error.
type Refusal[Parameters any] struct {
	ErrorCode       fault.Code `json:"errorCode"`
	ErrorName       string     `json:"errorName"`
	ErrorInstanceID uuid.UUID  `json:"errorInstanceId"`
	Parameters      Parameters `json:"parameters"`
	Message         string     `json:"message"`
}

// Fail answers with an error.
func (r *Request) Fail(err error) {
	problem := respond.Explain(r.W, r.Request, r.Log, err)
	if problem.Code == fault.Unauthenticated {
		r.W.Header().Set("WWW-Authenticate", "Bearer")
	}
	respond.Early(r.W, r.Request, func() {
		if required, ok := errors.AsType[*checkpoint.Required](err); ok {
			refuse(r.W, problem, challengeOf(required))
		} else {
			refuse(r.W, problem, problem.Parameters)
		}
	})
}

func refuse[Parameters any](w http.ResponseWriter, problem respond.Problem, parameters Parameters) {
	// These types hold nothing that JSON cannot.
	_ = writeJSON(w, problem.Code.Status(), Refusal[Parameters]{problem.Code, problem.Name, problem.Instance, parameters, problem.Message})
}
