package external

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

const maxTarget = 4000

func unclearPath(why string) error {
	return fault.New(fault.Denied, "UnclearPath", "Ambit cannot tell what this address means, since it %s.", why)
}

var escape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

// parameterWithSlash ends in one place for a tool that decodes first, and in another for one that cuts parameters first.
var parameterWithSlash = regexp.MustCompile(`;.*[/\\]`)

// reading is what a request's target means.
type reading struct {
	// widest is the one path that it could mean to any tool, and finds its guard.
	widest string
	// exact keeps its ;parameters, by which a tool may tell two things apart.
	exact string
}

func decodeFully(part string) string {
	for before := ""; before != part; {
		before = part
		part = escape.ReplaceAllStringFunc(norm.NFKC.String(part), func(escaped string) string {
			decoded, _ := url.PathUnescape(escaped) // the pattern admits only what decodes
			return decoded
		})
	}
	return part
}

// read allows for tools that differ on how often they decode, on backslashes,
// on ;parameters and on what a segment's last dots and spaces count for.
// Where no one reading covers them all, it refuses.
func read(target string) (reading, error) {
	path, _, _ := strings.Cut(target, "?")
	if !strings.HasPrefix(path, "/") || strings.Contains(path, "#") || len(target) > maxTarget {
		return reading{}, unclearPath("is too long, or is not a path")
	}
	parts := strings.Split(path, "/")
	for i, part := range parts {
		if parts[i] = decodeFully(part); parameterWithSlash.MatchString(parts[i]) {
			return reading{}, unclearPath("has a slash within a ;parameter")
		}
	}
	path = strings.ReplaceAll(strings.Join(parts, "/"), `\`, "/")
	if !text.Storable(path) || strings.ContainsFunc(path, unicode.IsControl) {
		return reading{}, unclearPath("has control characters, or is not UTF-8")
	}
	if strings.HasPrefix(path, "//") {
		return reading{}, unclearPath("starts with two slashes, as a host's name does")
	}
	var widest, exact []string
	for segment := range strings.SplitSeq(path, "/") {
		name, _, _ := strings.Cut(segment, ";")
		bare := strings.TrimLeft(strings.TrimRight(name, ". "), " ")
		if bare == "" && strings.Contains(name, "..") {
			return reading{}, unclearPath("has “..” in it")
		}
		if bare != "" {
			widest = append(widest, bare)
		}
		if kept := bare + segment[len(name):]; kept != "" {
			exact = append(exact, kept)
		}
	}
	return reading{"/" + strings.Join(widest, "/"), "/" + strings.Join(exact, "/")}, nil
}

// guardOf finds the guard with the longest prefix of a path's widest reading, in any letter case.
func guardOf(guards []models.Guard, path string) (found models.Guard, guarded bool) {
	for _, guard := range guards {
		if strings.HasPrefix(text.Fold(path), text.Fold(guard.Prefix)) && len(guard.Prefix) > len(found.Prefix) {
			found, guarded = guard, true
		}
	}
	return found, guarded
}
