package delimited

import (
	"bytes"
	"regexp"

	"ambit/internal/platform/tabular/grid"
)

const compoundFileSignature = "\xD0\xCF\x11\xE0"

var signatures = []struct{ prefix, kind string }{
	{"%PDF-", "a PDF document"},
	{"\x89PNG", "an image"},
	{"\xFF\xD8\xFF", "an image"},
	{"GIF89a", "an image"},
	{"\x1F\x8B", "a gzip archive"},
	{"7z\xBC\xAF", "a 7-Zip archive"},
	{"PAR1\x15", "a Parquet file"},
	{"SQLite format 3\x00", "a SQLite database"},
	{`{\rtf`, "an RTF document"},
}

var (
	markupStart = regexp.MustCompile(`(?i)^\s*<(\?xml|!doctype|html|table)[\s>]`)
	jsonStart   = regexp.MustCompile(`^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:`)
)

// refuseOtherFormats catches files that would otherwise be read as rows of nonsense.
func refuseOtherFormats(head []byte, o Options) error {
	if bytes.HasPrefix(head, []byte(compoundFileSignature)) {
		return grid.Errorf(0, "The file is an old Excel workbook (xls) or is protected by a password; "+
			"save it as xlsx without a password, or as CSV.")
	}
	if kind := otherFormat(head, o); kind != "" {
		return grid.Errorf(0, "The file is %s, not a table; upload a CSV, TSV or xlsx file.", kind)
	}
	if o.Encoding == "" && looksBinary(head, o.Separator) {
		return grid.Errorf(0, "The file is binary data, not a table; upload a CSV, TSV or xlsx file. "+
			"If it is UTF-16, choose that encoding.")
	}
	return nil
}

func otherFormat(head []byte, o Options) string {
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.prefix)) {
			return s.kind
		}
	}
	switch {
	case o.Separator == 0 && markupStart.Match(head):
		return "HTML or XML"
	case o.Separator == 0 && jsonStart.Match(head):
		return "JSON"
	}
	return ""
}

// looksBinary tolerates the odd control character and the NUL padding of fixed-width exports.
func looksBinary(head []byte, separator rune) bool {
	const escape = 0x1B
	var controls, zeros int
	for _, b := range head {
		switch {
		case b == 0:
			zeros++
		case b < ' ' && b != '\t' && b != '\r' && b != '\n' && b != escape && rune(b) != separator:
			controls++
		}
	}
	return controls > 1 && controls*20 > len(head) || (controls+zeros)*3 > len(head)
}
