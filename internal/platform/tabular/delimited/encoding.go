package delimited

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/transform"

	"ambit/internal/platform/tabular/grid"
)

const utf8Name = "utf-8"

var byteOrderMarks = map[string]string{"\xEF\xBB\xBF": utf8Name, "\xFF\xFE": "utf-16le", "\xFE\xFF": "utf-16be"}

// CommonEncodings are those in which a refused line is shown.
var CommonEncodings = []string{
	"windows-1252", "windows-1250", "windows-1251", "windows-1253", "windows-1254", "windows-1255", "windows-1256", "windows-1257",
	"windows-874", "macintosh", "gbk", "big5", "shift_jis", "euc-kr", utf8Name,
}

// EncodingNamed finds an encoding by any of its WHATWG labels, and returns its standard name too.
func EncodingNamed(label string) (encoding.Encoding, string, error) {
	found, err := htmlindex.Get(label)
	if err != nil {
		return nil, "", grid.Errorf(0, "The encoding %s is not known; choose one such as utf-8, windows-1252 or gbk.",
			grid.Quote([]byte(label)))
	}
	name, err := htmlindex.Name(found)
	return found, name, err
}

// settleEncoding takes the byte-order mark's encoding, else the chosen one, else UTF-8, and checks every byte against it.
func (f *File) settleEncoding(ctx context.Context, o Options) error {
	head, err := readHead(f.raw(ctx), 8<<10)
	if err != nil {
		return err
	}
	if bytes.HasPrefix(head, []byte("\xFF\xFE\x00\x00")) || bytes.HasPrefix(head, []byte("\x00\x00\xFE\xFF")) {
		return grid.Errorf(0, "The file is in UTF-32, which cannot be read; save it as UTF-8.")
	}
	var marked string
	for mark, name := range byteOrderMarks {
		if skip := int64(len(mark)); bytes.HasPrefix(head, []byte(mark)) {
			marked, f.content = name, io.NewSectionReader(f.content, skip, f.content.Size()-skip)
		}
	}
	if err := refuseOtherFormats(head, o); err != nil && marked == "" {
		return err
	}
	if f.encoding, f.Encoding, err = EncodingNamed(cmp.Or(marked, o.Encoding, utf8Name)); err != nil {
		return err
	}
	var lines lineCounter
	if _, err := io.Copy(&lines, f.decoded(ctx)); !errors.Is(err, encoding.ErrInvalidUTF8) {
		return err
	}
	line := lines.breaks + 1
	if marked != "" {
		return grid.Errorf(line, "Line %d is not valid in %s, which the file's byte-order mark names. Correct the line.", line,
			strings.ToUpper(f.Encoding))
	}
	refusal := grid.Errorf(line, "Line %d is not valid in %s. Choose the file's encoding.", line, strings.ToUpper(f.Encoding))
	if refusal.Decodings, err = decodingsOf(f.raw(ctx), line); err != nil {
		return err
	}
	return refusal
}

func (f *File) raw(ctx context.Context) io.Reader {
	return grid.WithContext(ctx, io.NewSectionReader(f.content, 0, f.content.Size()))
}

// decoded gives the content as UTF-8, and fails with encoding.ErrInvalidUTF8 where its bytes do not fit the encoding.
func (f *File) decoded(ctx context.Context) io.Reader {
	decoder := strictDecoder{Transformer: f.encoding.NewDecoder(), partial: f.partial}
	if f.Encoding == utf8Name {
		decoder.Transformer = encoding.UTF8Validator
	}
	decoder.written, _ = f.encoding.NewEncoder().Bytes(replacement) // most encodings cannot write it
	return transform.NewReader(bufio.NewReaderSize(f.raw(ctx), windowSize), decoder)
}

var replacement = []byte("\uFFFD")

// strictDecoder fails where a decoder puts the replacement character for bytes that it cannot read.
type strictDecoder struct {
	transform.Transformer
	// written is the replacement character as the file itself may have it.
	written []byte
	// partial drops a last character that was cut in two.
	partial bool
}

func (d strictDecoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = d.Transformer.Transform(dst, src, atEOF && !d.partial)
	found := bytes.Count(dst[:nDst], replacement)
	if found > 0 && (len(d.written) == 0 || found > bytes.Count(src[:nSrc], d.written)) {
		return bytes.Index(dst, replacement), nSrc, encoding.ErrInvalidUTF8
	}
	if atEOF && d.partial && errors.Is(err, transform.ErrShortSrc) {
		return nDst, len(src), nil
	}
	return nDst, nSrc, err
}

// lineCounter counts the line breaks in what is written to it.
type lineCounter struct {
	breaks  int
	afterCR bool
}

func (c *lineCounter) Write(text []byte) (int, error) {
	if c.breaks += countLineBreaks(text); c.afterCR && bytes.HasPrefix(text, []byte("\n")) {
		c.breaks--
	}
	c.afterCR = bytes.HasSuffix(text, []byte("\r"))
	return len(text), nil
}

// decodingsOf reads a line in each of the common encodings that it fits. Of a long line it shows the part around the first byte
// beyond ASCII.
func decodingsOf(raw io.Reader, number int) ([]grid.Decoding, error) {
	const lead, shown = 40, 120
	s := newScanner(raw, noSeparator)
	for s.line < number || len(s.window.Data) == 0 {
		if len(s.window.Data) > 0 && s.skipLine() == nil {
			continue
		}
		if err := s.extend(); errors.Is(err, io.EOF) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
	}
	if err := s.window.Extend(); err != nil {
		return nil, err
	}
	line := s.window.Data
	if end := bytes.IndexAny(line, "\r\n"); end >= 0 {
		line = line[:end]
	}
	line = line[max(bytes.IndexFunc(line, func(r rune) bool { return r > '~' })-lead, 0):]
	var decodings []grid.Decoding
	for _, name := range CommonEncodings {
		common, _, err := EncodingNamed(name)
		if err != nil {
			return nil, err
		}
		if text, err := common.NewDecoder().Bytes(line); err == nil && !bytes.Contains(text, replacement) {
			decodings = append(decodings, grid.Decoding{Encoding: name, Text: grid.Cut(text, shown)})
		}
	}
	return decodings, nil
}
