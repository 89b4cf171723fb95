package grid

import "fmt"

// Error is anything wrong with the user's file or options.
type Error struct {
	// Message is a full sentence that names the line and the cause.
	Message string
	// Line is 0 when the fault is not on one line.
	Line int
	// TooLarge is set when a limit was passed.
	TooLarge bool
	// Decodings show a line that does not fit the encoding in others that it fits.
	Decodings []Decoding
}

// Decoding is a line as it reads in one encoding.
type Decoding struct{ Encoding, Text string }

func (e *Error) Error() string { return e.Message }

// Errorf describes a fault on a line, or in the whole file when line is 0.
func Errorf(line int, format string, args ...any) *Error {
	return &Error{Message: fmt.Sprintf(format, args...), Line: line}
}

// TooLargef is Errorf for a limit that was passed.
func TooLargef(line int, format string, args ...any) *Error {
	return &Error{Message: fmt.Sprintf(format, args...), Line: line, TooLarge: true}
}
