package xlsx

import (
	"context"
	"regexp"
	"strconv"
	"strings"
)

// numberFormat is what a cell's style says about the meaning of its number.
type numberFormat struct {
	kind formatKind
	// digits is the width to which a code such as a postcode is filled up with zeros.
	digits int
}

type formatKind uint8

const (
	plainNumber formatKind = iota
	dateOnly
	dateAndTime
	timeOfDay
	elapsedTime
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
				format.kind = builtInKind(formatID(tag))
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

// builtInKind covers the East Asian formats (27 to 58) too.
func builtInKind(id int) formatKind {
	switch {
	case id == 22:
		return dateAndTime
	case id == 46:
		return elapsedTime
	case id >= 18 && id <= 21, id >= 32 && id <= 35, id == 45, id == 47:
		return timeOfDay
	case id >= 14 && id <= 17, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return dateOnly
	}
	return plainNumber
}

var (
	// decoration matches literal text, padding, colours, conditions and locales.
	decoration  = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general`)
	elapsedUnit = regexp.MustCompile(`\[(h+|m+|s+)\]`)
)

func parseFormat(code string) numberFormat {
	const longestCode = 30
	code = strings.ToLower(code)
	if len(code) > 1 && len(code) <= longestCode && strings.Trim(code, "0") == "" {
		return numberFormat{digits: len(code)}
	}
	symbols, _, _ := strings.Cut(decoration.ReplaceAllString(code, ""), ";")
	hasTime := strings.ContainsAny(symbols, "hs")
	switch hasDate := strings.ContainsAny(symbols, "yd"); {
	case elapsedUnit.MatchString(code):
		return numberFormat{kind: elapsedTime}
	case hasDate && hasTime:
		return numberFormat{kind: dateAndTime}
	case hasTime:
		return numberFormat{kind: timeOfDay}
	case hasDate || strings.Contains(symbols, "mm"):
		return numberFormat{kind: dateOnly}
	}
	return numberFormat{}
}
