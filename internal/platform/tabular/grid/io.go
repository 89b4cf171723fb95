package grid

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// TempFile creates a private file that has no name, so that even a crash leaves nothing behind.
func TempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "ambit-table-")
	if err != nil {
		return nil, fmt.Errorf("create temporary file: %w", err)
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(fmt.Errorf("unlink temporary file: %w", err), file.Close())
	}
	return file, nil
}

// WithContext returns a reader that fails once ctx is done.
func WithContext(ctx context.Context, r io.Reader) io.Reader {
	return contextReader{ctx, r}
}

type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}

// Window is a sliding view of a stream, for parsers that hand out slices of their input.
type Window struct {
	// Data is the input that the parser has not consumed yet. The parser shortens it from the front.
	Data []byte
	// AtEnd is set once Data reaches the end of the stream.
	AtEnd bool

	source io.Reader
	buffer []byte
}

// NewWindow returns an empty window that reads size bytes at a time.
func NewWindow(source io.Reader, size int) Window {
	return Window{source: source, buffer: make([]byte, size)}
}

// Extend reads more input onto the end of Data. Earlier slices of Data become invalid.
func (w *Window) Extend() error {
	if len(w.Data) > len(w.buffer)/2 {
		w.buffer = make([]byte, 2*len(w.buffer))
	}
	filled := copy(w.buffer, w.Data)
	var err error
	for filled < len(w.buffer) && err == nil {
		var n int
		n, err = w.source.Read(w.buffer[filled:])
		filled += n
	}
	w.Data = w.buffer[:filled]
	if errors.Is(err, io.EOF) {
		w.AtEnd = true
		return nil
	}
	return err
}
