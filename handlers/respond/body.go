package respond

import (
	"errors"
	"io"
	"net/http"
	"os"
	"time"

	"ambit/internal/platform/fault"
)

// WatchBody gives a copy of r whose body fails with a fault when it is
// garbled, when nothing of it arrives for as long as patience, or when the request is overdue.
func WatchBody(w http.ResponseWriter, r *http.Request, patience time.Duration) *http.Request {
	if r.ContentLength == 0 {
		return r
	}
	body := &watchedBody{ReadCloser: r.Body, request: r, control: http.NewResponseController(w), patience: patience}
	body.renewDeadline() // net/http reads a small body itself if the handler does not
	// It also looks at the original's body to decide what becomes of the connection.
	watched := *r
	watched.Body = body
	return &watched
}

type watchedBody struct {
	io.ReadCloser
	request  *http.Request
	control  *http.ResponseController
	patience time.Duration
	ended    error
}

func (b *watchedBody) renewDeadline() {
	_ = b.control.SetReadDeadline(time.Now().Add(b.patience)) // a connection that cannot take one fails the next read too
}

func (b *watchedBody) Read(p []byte) (int, error) {
	// A deadline set after the body's end would cancel the request while it is being worked on.
	if b.ended != nil {
		return 0, b.ended
	}
	if late := overdue(b.request.Context()); late != nil {
		return 0, late
	}
	b.renewDeadline()
	n, err := b.ReadCloser.Read(p)
	switch {
	case err == nil, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		b.ended = err
	case errors.Is(err, os.ErrDeadlineExceeded):
		b.ended = fault.New(fault.Invalid, "InvalidBody", "The rest of the request did not arrive within %.0f s. Nothing was stored.",
			b.patience.Seconds())
	default:
		b.ended = fault.New(fault.Invalid, "InvalidBody", "The request's body is garbled or was cut off. Nothing was stored.")
	}
	return n, b.ended
}

// Early sends a whole answer, and then reads what is left of a watched body. Many
// clients look for an answer only once they have sent everything, and would
// otherwise see a broken connection in place of the reason for the refusal.
func Early(w http.ResponseWriter, r *http.Request, send func()) {
	const readAnyway = 128 << 10 // net/http reads the rest of a small request by itself
	control := http.NewResponseController(w)
	if (r.ContentLength >= 0 && r.ContentLength < readAnyway) || control.EnableFullDuplex() != nil {
		send()
		return
	}
	w.Header().Set("Connection", "close")
	send()
	// Once the answer is out, reading no longer invites the body from a client that waits for leave to send it.
	if control.Flush() == nil {
		_, _ = io.Copy(io.Discard, r.Body) // the caller has the answer, whatever becomes of the rest
	}
}
