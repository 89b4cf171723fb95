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

// parameterWithSlash finds a ;parameter with a slash in it. That is ambiguous: where it ends depends on whether a tool decodes
// the path before or after it removes parameters.
var parameterWithSlash = regexp.MustCompile(`;.*[/\\]`)

// normalizedPath is a request's path, in two normal forms.
type normalizedPath struct {
	// canonical drops everything that some tool might ignore. Guards are matched against it.
	canonical string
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

// normalizePath allows for tools that differ in how often they decode, and in how they treat backslashes, ;parameters, and a
// segment's trailing dots and spaces. It refuses a path that could mean different things to different tools.
func normalizePath(target string) (normalizedPath, error) {
	path, _, _ := strings.Cut(target, "?")
	if !strings.HasPrefix(path, "/") || strings.Contains(path, "#") || len(target) > maxTarget {
		return normalizedPath{}, unclearPath("is too long, or is not a path")
	}
	parts := strings.Split(path, "/")
	for i, part := range parts {
		if parts[i] = decodeFully(part); parameterWithSlash.MatchString(parts[i]) {
			return normalizedPath{}, unclearPath("has a slash within a ;parameter")
		}
	}
	path = strings.ReplaceAll(strings.Join(parts, "/"), `\`, "/")
	if !text.Storable(path) || strings.ContainsFunc(path, unicode.IsControl) {
		return normalizedPath{}, unclearPath("has control characters, or is not UTF-8")
	}
	if strings.HasPrefix(path, "//") {
		return normalizedPath{}, unclearPath("starts with two slashes, as a host's name does")
	}
	var canonical, exact []string
	for segment := range strings.SplitSeq(path, "/") {
		name, _, _ := strings.Cut(segment, ";")
		bare := strings.TrimLeft(strings.TrimRight(name, ". "), " ")
		if bare == "" && strings.Contains(name, "..") {
			return normalizedPath{}, unclearPath("has “..” in it")
		}
		if bare != "" {
			canonical = append(canonical, bare)
		}
		if kept := bare + segment[len(name):]; kept != "" {
			exact = append(exact, kept)
		}
	}
	return normalizedPath{"/" + strings.Join(canonical, "/"), "/" + strings.Join(exact, "/")}, nil
}

// guardOf finds the guard with the longest prefix of a canonical path, in any letter case.
func guardOf(guards []models.Guard, path string) (found models.Guard, guarded bool) {
	for _, guard := range guards {
		if strings.HasPrefix(text.Fold(path), text.Fold(guard.Prefix)) && len(guard.Prefix) > len(found.Prefix) {
			found, guarded = guard, true
		}
	}
	return found, guarded
}
