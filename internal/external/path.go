package external

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"ambit/internal/fault"
	"ambit/internal/text"
	"ambit/models"
)

const maxTarget = 4000

func unclearPath(why string) error {
	return fault.New(fault.Denied, "UnclearPath", "Ambit cannot tell what this address means, since it %s.", why)
}

var escape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

// normalize gives the one path that a request's target could mean to any tool. Tools differ on how often they decode,
// on backslashes, on ;parameters and on what a segment's last dots and spaces count for, so it takes the widest reading of each.
// They also differ on when they resolve "..", so that is refused. Browsers never send it.
func normalize(target string) (string, error) {
	path, _, _ := strings.Cut(target, "?")
	if !strings.HasPrefix(path, "/") || strings.Contains(path, "#") || len(target) > maxTarget {
		return "", unclearPath("is too long, or is not a path")
	}
	for before := ""; before != path; {
		before = path
		path = escape.ReplaceAllStringFunc(norm.NFKC.String(path), func(escaped string) string {
			decoded, _ := url.PathUnescape(escaped) // the pattern admits only what decodes
			return decoded
		})
	}
	if !text.Storable(path) || strings.ContainsFunc(path, unicode.IsControl) {
		return "", unclearPath("has control characters, or is not UTF-8")
	}
	var segments []string
	for segment := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' }) {
		segment, _, _ = strings.Cut(segment, ";")
		bare := strings.TrimLeft(strings.TrimRight(segment, ". "), " ")
		if bare == "" && strings.Contains(segment, "..") {
			return "", unclearPath("has “..” in it")
		}
		if bare != "" {
			segments = append(segments, bare)
		}
	}
	return "/" + strings.Join(segments, "/"), nil
}

// guardOf finds the guard with the longest prefix of a normalized path, in any letter case.
func guardOf(guards []models.Guard, path string) (found models.Guard, guarded bool) {
	for _, guard := range guards {
		if strings.HasPrefix(text.Fold(path), text.Fold(guard.Prefix)) && len(guard.Prefix) > len(found.Prefix) {
			found, guarded = guard, true
		}
	}
	return found, guarded
}
