package xlsx

import (
	"bytes"
	"errors"
	"io"

	"ambit/internal/platform/tabular/grid"
)

const (
	windowSize = 128 << 10
	// maxTokenBytes leaves room for a cell of the greatest length in which every character is escaped.
	maxTokenBytes = 8 * grid.MaxCellBytes
)

var (
	errMalformed    = errors.New("malformed XML")
	errTokenTooLong = errors.New("XML text or tag is too long")
)

// tokenizer walks the tags of an XML part. It stands in for encoding/xml, which is many times
// slower and would hold a text of any length. It ignores namespaces and expands no declared entities.
type tokenizer struct {
	window grid.Window

	// The current tag. Its slices are valid until the next call.
	name       []byte
	attributes []byte
	isEnd      bool

	selfClosed bool // the current start tag is still to be given as an end tag
	depth      int
}

func newTokenizer(r io.Reader) *tokenizer {
	return &tokenizer{window: grid.NewWindow(r, windowSize)}
}

func (t *tokenizer) opens(name string) bool  { return !t.isEnd && string(t.name) == name }
func (t *tokenizer) closes(name string) bool { return t.isEnd && string(t.name) == name }

// next moves to the next tag. It returns io.EOF only after the root element has been closed.
func (t *tokenizer) next() error { return t.advance(nil) }

// appendText appends the text from the current start tag up to the next tag, and moves there.
func (t *tokenizer) appendText(dst []byte) ([]byte, error) {
	err := t.advance(&dst)
	return dst, err
}

func (t *tokenizer) advance(text *[]byte) error {
	if t.selfClosed {
		t.selfClosed, t.isEnd = false, true
		t.depth--
		return nil
	}
	for {
		data := t.window.Data
		start, length := 0, 0
		if len(data) > 0 && data[0] != '<' {
			start = bytes.IndexByte(data, '<')
		}
		if start >= 0 {
			length = markupLength(data[start:])
		}
		if length == 0 {
			if err := t.extend(); err != nil {
				return err
			}
			continue
		}
		markup := data[start : start+length]
		t.window.Data = data[start+length:]
		if text != nil {
			*text = appendCharacterData(*text, data[:start])
		}
		if markup[1] != '!' && markup[1] != '?' {
			return t.setTag(markup[1 : length-1])
		}
		if literal, isCDATA := bytes.CutPrefix(markup, []byte("<![CDATA[")); isCDATA && text != nil {
			*text = append(*text, literal[:len(literal)-len("]]>")]...)
		}
		if text != nil && len(*text) > maxTokenBytes {
			return errTokenTooLong
		}
	}
}

func (t *tokenizer) extend() error {
	switch {
	case t.window.AtEnd && t.depth == 0 && t.name != nil:
		return io.EOF
	case t.window.AtEnd:
		return errMalformed
	case len(t.window.Data) >= maxTokenBytes:
		return errTokenTooLong
	}
	return t.window.Extend()
}

// markupLength measures the tag, comment or CDATA section with which data starts. It is 0 when cut.
func markupLength(data []byte) int {
	if len(data) > 1 && data[1] == '!' {
		ending := ">"
		if bytes.HasPrefix(data, []byte("<!--")) {
			ending = "-->"
		} else if bytes.HasPrefix(data, []byte("<![CDATA[")) {
			ending = "]]>"
		}
		if at := bytes.Index(data, []byte(ending)); at >= 0 {
			return at + len(ending)
		}
		return 0
	}
	var quote byte
	for i, b := range data {
		switch {
		case b > '>':
		case b == quote:
			quote = 0
		case quote != 0:
		case b == '>':
			return i + 1
		case b == '"' || b == '\'':
			quote = b
		}
	}
	return 0
}

func (t *tokenizer) setTag(tag []byte) error {
	if len(tag) == 0 {
		return errMalformed
	}
	if t.isEnd = tag[0] == '/'; t.isEnd {
		tag = tag[1:]
		t.depth--
	} else {
		if t.selfClosed = tag[len(tag)-1] == '/'; t.selfClosed {
			tag = tag[:len(tag)-1]
		}
		t.depth++
	}
	t.name, t.attributes = cutName(tag)
	return nil
}

// cutName splits off the name with which text starts, without its namespace prefix.
func cutName(text []byte) (name, rest []byte) {
	start, end := 0, 0
	for ; end < len(text) && text[end] > ' ' && text[end] != '='; end++ {
		if text[end] == ':' {
			start = end + 1
		}
	}
	return text[start:end], text[end:]
}

// cutAttribute splits off the first of a tag's attributes. The name is empty when there is none.
func cutAttribute(attributes []byte) (name, value, rest []byte) {
	for len(attributes) > 0 && attributes[0] <= ' ' {
		attributes = attributes[1:]
	}
	name, rest = cutName(attributes)
	for opening, b := range rest {
		if b == '"' || b == '\'' {
			rest = rest[opening+1:]
			if closing := bytes.IndexByte(rest, b); closing >= 0 {
				return name, rest[:closing], rest[closing+1:]
			}
			break
		}
	}
	return nil, nil, nil
}

// attribute returns the decoded value of one of the current tag's attributes, or "".
func (t *tokenizer) attribute(wanted string) string {
	for name, value, rest := cutAttribute(t.attributes); len(name) > 0; name, value, rest = cutAttribute(rest) {
		if string(name) == wanted {
			return string(appendCharacterData(nil, value))
		}
	}
	return ""
}

// appendRichText appends the runs of a string, up to the end tag of its element. It leaves out
// phonetic guides, which repeat the text.
func (t *tokenizer) appendRichText(dst []byte) ([]byte, error) {
	start, depth := len(dst), t.depth
	for isPhonetic := false; t.depth >= depth; {
		err := t.next()
		switch {
		case err != nil:
		case string(t.name) == "rPh":
			isPhonetic = !t.isEnd
		case t.opens("t") && !isPhonetic:
			if dst, err = t.appendText(dst); len(dst)-start > maxTokenBytes {
				err = errTokenTooLong
			}
		}
		if err != nil {
			return dst, err
		}
	}
	return decodeUnitEscapes(dst, start), nil
}
