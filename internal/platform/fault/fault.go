// Package fault describes what a caller did wrong or may not do. Any other error is Ambit's own failure, and its text is never
// shown. It uses no database.
package fault

import (
	"errors"
	"fmt"
	"net/http"
)

// Code is the broad class of a fault, spelt as the API gives it.
type Code string

// The codes.
const (
	Invalid         Code = "INVALID_ARGUMENT"
	Unauthenticated Code = "UNAUTHORIZED"
	Denied          Code = "PERMISSION_DENIED"
	NotFound        Code = "NOT_FOUND"
	Conflict        Code = "CONFLICT"
	TooLarge        Code = "REQUEST_ENTITY_TOO_LARGE"
	Unanswered      Code = "FAILED_PRECONDITION"
	Throttled       Code = "TOO_MANY_REQUESTS"
	TimedOut        Code = "TIMEOUT"
	DiskFull        Code = "INSUFFICIENT_STORAGE"
	Internal        Code = "INTERNAL"
)

// Status is the HTTP status that answers the code.
func (c Code) Status() int {
	switch c {
	case Invalid:
		return http.StatusBadRequest
	case Unauthenticated:
		return http.StatusUnauthorized
	case Denied:
		return http.StatusForbidden
	case NotFound:
		return http.StatusNotFound
	case Conflict:
		return http.StatusConflict
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case Unanswered:
		return http.StatusPreconditionRequired
	case Throttled:
		return http.StatusTooManyRequests
	case TimedOut:
		return http.StatusServiceUnavailable
	case DiskFull:
		return http.StatusInsufficientStorage
	default:
		return http.StatusInternalServerError
	}
}

// Parameters are the facts of a fault, for programs.
type Parameters map[string]string

// Error is a refusal whose message is fit to show to the caller.
type Error struct {
	Code       Code
	Name       string
	Message    string
	Parameters Parameters
	// Referral is a sentence that names whom to ask. Only the user who was refused may see those names: see Text.
	Referral string
}

// Error leaves out the Referral, so that it is safe to store or to show to others.
func (e *Error) Error() string { return e.Message }

// Text is what the user who was refused is told: the error, and whom to ask.
func Text(err error) string {
	if f, ok := errors.AsType[*Error](err); ok && f.Referral != "" {
		return err.Error() + " " + f.Referral
	}
	return err.Error()
}

// Refer sets Referral.
func (e *Error) Refer(sentence string) *Error {
	e.Referral = sentence
	return e
}

// New makes a fault. name is stable for programs; the message is a sentence for people.
func New(code Code, name, format string, args ...any) *Error {
	return &Error{Code: code, Name: name, Message: fmt.Sprintf(format, args...), Parameters: Parameters{}}
}

// InvalidField is a fault about one input, which a form then marks.
func InvalidField(field, format string, args ...any) *Error {
	return New(Invalid, "InvalidArgument", format, args...).At(field)
}

// With adds a parameter.
func (e *Error) With(name, value string) *Error {
	e.Parameters[name] = value
	return e
}

// At names the input that is to blame.
func (e *Error) At(field string) *Error { return e.With("field", field) }

// About has a refusal name the resource that it is about, by its RID, unless it names one already.
func About(err error, rid string) error {
	if f, ok := errors.AsType[*Error](err); ok && f.Code == Denied && f.Parameters["resource"] == "" {
		f.Parameters["resource"] = rid
	}
	return err
}

// Field is the input that is to blame, if one is.
func (e *Error) Field() string { return e.Parameters["field"] }

// Is reports whether err is a fault of the given code.
func Is(err error, code Code) bool {
	f, ok := errors.AsType[*Error](err)
	return ok && f.Code == code
}

// IsRefusal reports whether err is a fault of any code, as opposed to an internal error.
func IsRefusal(err error) bool {
	_, ok := errors.AsType[*Error](err)
	return ok
}
