package delimited

import (
	"bytes"
	"context"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"

	"ambit/internal/platform/tabular/grid"
)

type charset struct {
	name          string
	decoding      encoding.Encoding // nil for UTF-8, which is only checked
	byteOrderMark string
}

var (
	utf8Charset = charset{"utf-8", nil, "\xEF\xBB\xBF"}
	utf16LE     = charset{"utf-16le", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "\xFF\xFE"}
	utf16BE     = charset{"utf-16be", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "\xFE\xFF"}
	windows1252 = charset{name: "windows-1252", decoding: charmap.Windows1252}

	charsets = []charset{
		utf8Charset, utf16LE, utf16BE, windows1252,
		{name: "windows-1250", decoding: charmap.Windows1250},
		{name: "windows-1251", decoding: charmap.Windows1251},
		{name: "macintosh", decoding: charmap.Macintosh},
		{name: "gb18030", decoding: simplifiedchinese.GB18030},
		{name: "big5", decoding: traditionalchinese.Big5},
		{name: "shift_jis", decoding: japanese.ShiftJIS},
		{name: "euc-kr", decoding: korean.EUCKR},
	}
)

// Encodings lists the names that Options.Encoding accepts.
func Encodings() []string {
	names := make([]string, len(charsets))
	for i, c := range charsets {
		names[i] = c.name
	}
	return names
}

func charsetNamed(name string) (charset, error) {
	for _, c := range charsets {
		if strings.EqualFold(c.name, name) {
			return c, nil
		}
	}
	return charset{}, grid.Errorf(0, "The encoding %q is not known; choose one of %s.", name, strings.Join(Encodings(), ", "))
}

func (f *File) settleEncoding(ctx context.Context, o Options) error {
	head, err := readHead(io.NewSectionReader(f.content, 0, f.content.Size()), 8<<10)
	if err != nil {
		return err
	}
	if bytes.HasPrefix(head, []byte("\xFF\xFE\x00\x00")) || bytes.HasPrefix(head, []byte("\x00\x00\xFE\xFF")) {
		return grid.Errorf(0, "The file is in UTF-32, which cannot be read; save it as UTF-8.")
	}
	var marked bool
	f.charset, marked = charsetOfHead(head)
	if marked {
		skip := int64(len(f.charset.byteOrderMark))
		f.content = io.NewSectionReader(f.content, skip, f.content.Size()-skip)
	} else if err := refuseOtherFormats(head, f.charset.decoding != nil, o); err != nil {
		return err
	}
	if o.Encoding != "" {
		if f.charset, err = charsetNamed(o.Encoding); err != nil {
			return err
		}
	}
	if f.charset.decoding == nil {
		err = f.confirmUTF8(ctx, marked || o.Encoding != "")
	}
	f.Encoding = f.charset.name
	return err
}

// charsetOfHead goes by the byte-order mark or, without one, by the zero halves of UTF-16's ASCII characters.
func charsetOfHead(head []byte) (c charset, marked bool) {
	for _, c := range []charset{utf8Charset, utf16LE, utf16BE} {
		if bytes.HasPrefix(head, []byte(c.byteOrderMark)) {
			return c, true
		}
	}
	var little, big int
	for i := 0; i+1 < len(head); i += 2 {
		switch first, second := head[i], head[i+1]; {
		case second == 0 && isASCIIText(first):
			little++
		case first == 0 && isASCIIText(second):
			big++
		}
	}
	enough := max(len(head)/16, 1)
	switch {
	case little > enough && little > 8*big:
		return utf16LE, false
	case big > enough && big > 8*little:
		return utf16BE, false
	}
	return utf8Charset, false
}

func isASCIIText(b byte) bool { return b >= ' ' && b <= '~' || b == '\t' || b == '\r' || b == '\n' }

// confirmUTF8 checks every byte, and falls back to Windows-1252 unless the file is known to be UTF-8.
func (f *File) confirmUTF8(ctx context.Context, known bool) error {
	stats, err := scanUTF8(f.text(ctx), f.partial, false)
	if err != nil || stats.invalid == 0 {
		return err
	}
	if stats, err = scanUTF8(f.text(ctx), f.partial, true); err != nil {
		return err
	}
	// Accented Windows-1252 text almost never forms valid UTF-8 by chance, so a file with much of both is damaged.
	if known || stats.multibyte >= stats.invalid {
		line := stats.firstInvalidLine
		return grid.Errorf(line, "Line %d has a byte (0x%02X) that is not valid in UTF-8, the file's encoding; "+
			"correct the line or choose another encoding.", line, stats.firstInvalidByte)
	}
	f.charset = windows1252
	if 2*stats.adjacent >= stats.invalid && stats.adjacent > 1 {
		f.Warnings = append(f.Warnings, "The file is not UTF-8 and was read as Windows-1252, but it looks like another script. "+
			"If the text is garbled, choose its encoding.")
	}
	return nil
}
