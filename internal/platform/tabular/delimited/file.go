// Package delimited reads CSV and TSV files into untyped rows. It uses no database.
package delimited

import (
	"context"
	"errors"
	"io"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"ambit/internal/platform/tabular/grid"
)

// Options says how to read a file. A zero Separator is detected.
type Options struct {
	Separator rune
	Encoding  string
	// FirstLine is the 1-based line at which reading starts.
	FirstLine int
	// Partial drops the last record, which may have been cut anywhere.
	Partial bool
	// PreferTabs breaks ties for a file whose name says that it is tab-separated.
	PreferTabs bool
}

// File is delimited text whose encoding and separator are known.
type File struct {
	Separator rune
	Encoding  string
	// SingleColumn is set when no separator was found. Lines are then never split.
	SingleColumn bool

	content   *io.SectionReader // without the byte-order mark
	encoding  encoding.Encoding
	firstLine int
	partial   bool
}

// Open checks the whole of content against its encoding, and settles the separator.
func Open(ctx context.Context, content *io.SectionReader, o Options) (*File, error) {
	if o.Separator != 0 && !canSeparate(o.Separator) {
		return nil, grid.Errorf(0,
			"%q cannot be a separator; choose a tab, a space or a punctuation mark such as , ; or |.", o.Separator)
	}
	f := &File{content: content, firstLine: max(o.FirstLine, 1), partial: o.Partial, Separator: o.Separator}
	if err := f.settleEncoding(ctx, o); err != nil {
		return nil, err
	}
	declared, err := f.declaredSeparator(ctx)
	if err != nil {
		return nil, err
	}
	if declared != 0 {
		f.firstLine = max(f.firstLine, 2)
		if f.Separator == 0 {
			f.Separator = declared
		}
	}
	if f.Separator == 0 {
		err = f.detectSeparator(ctx, o.PreferTabs)
	}
	return f, err
}

// Rows reads the file from its first line.
func (f *File) Rows(ctx context.Context) grid.Reader {
	if f.SingleColumn {
		return f.scan(ctx, noSeparator)
	}
	return f.scan(ctx, byte(f.Separator))
}

func (f *File) scan(ctx context.Context, separator byte) *scanner {
	s := newScanner(f.text(ctx), separator)
	s.firstLine, s.partial = f.firstLine, f.partial
	return s
}

// text gives the content as UTF-8. Open has checked every byte.
func (f *File) text(ctx context.Context) io.Reader {
	if f.Encoding == utf8Name {
		return f.raw(ctx)
	}
	return f.decoded(ctx)
}

// From returns the same file, read from another line.
func (f *File) From(line int) *File {
	other := *f
	other.firstLine = line
	return &other
}

func canSeparate(r rune) bool {
	return r > 0 && r < utf8.RuneSelf && r != '"' && r != '\r' && r != '\n' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
}

// readHead returns up to size bytes from the start of r.
func readHead(r io.Reader, size int) ([]byte, error) {
	head := make([]byte, size)
	n, err := io.ReadFull(r, head)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return head[:n], err
}
