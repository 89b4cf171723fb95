package fault

import (
	"errors"
	"strings"
	"syscall"
)

const resourceBusy = "ResourceBusy"

// Busy is the fault of an operation that gave up waiting for another.
func Busy() *Error {
	return New(Conflict, resourceBusy,
		"Someone else's change to the same thing is taking long, so this one was not made. Try again in a moment.")
}

// IsBusy reports whether err is that fault.
func IsBusy(err error) bool {
	f, ok := errors.AsType[*Error](err)
	return ok && f.Name == resourceBusy
}

// OfFailure explains a failure whose cause the caller should know, or gives nil.
func OfFailure(err error) *Error {
	var state string
	var failed interface{ SQLState() string }
	if errors.As(err, &failed) {
		state = failed.SQLState()
	}
	switch {
	case state == "53100", errors.Is(err, syscall.ENOSPC):
		return New(DiskFull, "DiskFull",
			"The server's disk is full, so this could not be recorded and was not done. Ask your operator to make room.")
	case state == "55P03":
		return Busy()
	case state == "42P01" && strings.Contains(err.Error(), "dataset_rows."):
		return New(Conflict, "DataReplaced", "The data got a new version while this was reading it. Try again.")
	case state == "57014":
		return New(TimedOut, "StatementTimeLimitExceeded",
			"The database took longer over this than it is allowed to, and was stopped. Ask for less, or try again later.")
	}
	return nil
}
