package xlsx

import (
	"cmp"
	"context"
	"regexp"
	"strconv"
	"strings"

	"ambit/internal/platform/tabular/grid"
)

// numberFormat is what a cell's style says about the meaning of its number.
type numberFormat struct {
	kind formatKind
	// sections are set for a code and a clock, which are read as they are shown.
	sections []section
}

type formatKind uint8

const (
	plainNumber formatKind = iota
	dateOnly
	dateAndTime
	// clock is a time of day or a duration.
	clock
	// code is digits that are laid out, such as a postcode or a telephone number.
	code
)

func loadFormats(ctx context.Context, parts archive, name string) ([]numberFormat, error) {
	var formats []numberFormat
	custom := map[int]numberFormat{}
	var inFormats, inCellStyles bool
	err := parts.walkListing(ctx, name, func(tag *tokenizer) error {
		switch {
		case string(tag.name) == "numFmts":
			inFormats = !tag.isEnd
		case string(tag.name) == "cellXfs":
			inCellStyles = !tag.isEnd
		case inFormats && tag.opens("numFmt"):
			custom[formatID(tag)] = parseFormat(tag.attribute("formatCode"))
		case inCellStyles && tag.opens("xf"):
			format, isCustom := custom[formatID(tag)]
			if !isCustom {
				format = builtInFormats[formatID(tag)]
			}
			formats = append(formats, format)
		}
		if len(formats) > maxListed || len(custom) > maxListed {
			return errTooManyParts
		}
		return nil
	})
	return formats, err
}

// formatID is 0, the general format, when the attribute is missing.
func formatID(tag *tokenizer) int {
	id, _ := strconv.Atoi(tag.attribute("numFmtId"))
	return id
}

// builtInFormats are those that a workbook names only by number. The East Asian ones (27 to 58) differ by language.
var builtInFormats = func() map[int]numberFormat {
	formats := map[int]numberFormat{22: {kind: dateAndTime}}
	for _, dates := range [][2]int{{14, 17}, {27, 36}, {50, 58}} {
		for id := dates[0]; id <= dates[1]; id++ {
			formats[id] = numberFormat{kind: dateOnly}
		}
	}
	for id, written := range map[int]string{
		18: "h:mm AM/PM", 19: "h:mm:ss AM/PM", 20: "h:mm", 21: "h:mm:ss", 32: "h:mm", 33: "h:mm:ss", 34: "h:mm", 35: "h:mm:ss",
		45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0",
	} {
		formats[id] = parseFormat(written)
	}
	return formats
}()

// section is one of the parts of a format, which semicolons divide.
type section struct {
	// comparison and bound are a condition such as [<=9999999].
	comparison string
	bound      float64
	tokens     []token
}

// token is a symbol in lower case, or else literal text.
type token struct{ symbol, text string }

var (
	tokenSyntax     = regexp.MustCompile(`(?is)"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|上午/下午|y+|d+|h+|m+|s+|\.0+|.`)
	symbolSyntax    = regexp.MustCompile(`^(\[(h+|m+|s+)\]|general|am/pm|a/p|上午/下午|[ydhms]+|\.0*|[0#?,%e@/])$`)
	conditionSyntax = regexp.MustCompile(`^\[([<>=]+)([-\d.]+)\]$`)
	// daysAndHours is a duration such as d "days" h:mm.
	daysAndHours = regexp.MustCompile(`^dd?h+m*s*$`)
)

func parseSections(written string) []section {
	sections := []section{{}}
	for _, part := range tokenSyntax.FindAllString(written, -1) {
		s, lower := &sections[len(sections)-1], strings.ToLower(part)
		switch condition := conditionSyntax.FindStringSubmatch(part); {
		case part == ";":
			sections = append(sections, section{})
		case condition != nil:
			s.comparison = condition[1]
			s.bound, _ = strconv.ParseFloat(condition[2], 64)
		case symbolSyntax.MatchString(lower):
			s.tokens = append(s.tokens, token{lower, part})
		case part[0] == '"':
			s.tokens = append(s.tokens, token{text: strings.Trim(part, `"`)})
		case !strings.ContainsAny(part[:1], "[_*"): // colours, languages and padding show no text
			s.tokens = append(s.tokens, token{text: strings.TrimPrefix(part, `\`)})
		}
	}
	return sections
}

func (s section) symbols() string {
	var symbols strings.Builder
	for _, t := range s.tokens {
		symbols.WriteString(t.symbol)
	}
	return symbols.String()
}

func parseFormat(written string) numberFormat {
	const longestInExcel = 255
	sections := parseSections(grid.Cut([]byte(written), longestInExcel))
	symbols := sections[0].symbols()
	hasTime := strings.ContainsAny(symbols, "hs[")
	switch hasDate := strings.ContainsAny(symbols, "yd"); {
	case hasTime && !hasDate, daysAndHours.MatchString(symbols):
		return numberFormat{clock, sections}
	case hasTime:
		return numberFormat{kind: dateAndTime}
	case hasDate || strings.Contains(symbols, "mm"):
		return numberFormat{kind: dateOnly}
	case sections[0].isCode():
		return numberFormat{code, sections}
	}
	return numberFormat{}
}

// codeLayout matches digits that are filled up with zeros, divided by more than a thousands mark, or follow a prefix such as P-.
var codeLayout = regexp.MustCompile(`0.*[0#]|[0#].*[^0# ,.'’\x{A0}\x{202F}].*[0#]|\pL-[0#]`)

func (s section) isCode() bool {
	var layout strings.Builder
	for _, t := range s.tokens {
		layout.WriteString(cmp.Or(t.symbol, strings.NewReplacer("0", "1", "#", "-").Replace(t.text)))
	}
	return strings.Trim(s.symbols(), "0#") == "" && codeLayout.MatchString(layout.String())
}
