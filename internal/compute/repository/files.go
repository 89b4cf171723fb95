package repository

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
)

// The limits on a repository.
const (
	MaxFiles     = 200
	MaxFileBytes = 200 << 10
	MaxBytes     = 2 << 20
	maxPathBytes = 200
)

// Changes holds the new text of files by path, and nil for each that is deleted.
type Changes map[string]*string

// Folders have no dot in their names, so that none can clash with a file or lead outside.
var pathSyntax = regexp.MustCompile(`^src/([\pL\pN_][\pL\pN_-]*/)*[\pL\pN_][\pL\pN_.-]*\.ts$`)

// IsPath reports whether a repository can have a file at a path.
func IsPath(path string) bool {
	return len(path) <= maxPathBytes && pathSyntax.MatchString(path) && !strings.HasSuffix(path, ".d.ts")
}

var lineEnds = regexp.MustCompile(`\r+\n`)

// Plain normalizes text as a repository stores it, with no byte-order mark and with LF line endings, so that an editor's
// settings never count as a change.
func Plain(content string) string {
	return lineEnds.ReplaceAllLiteralString(strings.TrimLeft(content, "\uFEFF"), "\n")
}

// Between returns the changes that make one set of files into another.
func Between(before, after code.Files) Changes {
	changes := Changes{}
	for path := range before {
		if _, kept := after[path]; !kept {
			changes[path] = nil
		}
	}
	for path, content := range after {
		if was, existed := before[path]; !existed || was != content {
			changes[path] = &content
		}
	}
	return changes
}

func invalidFile(format string, args ...any) error {
	return fault.New(fault.Invalid, "InvalidFile", format, args...)
}

// On applies the changes to some files, and refuses a result that a repository cannot hold.
func (c Changes) On(before code.Files) (code.Files, error) {
	files := maps.Clone(before)
	for _, path := range slices.Sorted(maps.Keys(c)) {
		switch content := c[path]; {
		case content == nil:
			delete(files, path)
		case !IsPath(path):
			return nil, invalidFile("“%s” cannot be a file's path. It must be like src/functions/name.ts: under src/, of letters, "+
				"digits, dashes and underscores, and not a .d.ts file.", text.Shorten(text.Sanitize(path), 100))
		case len(Plain(*content)) > MaxFileBytes:
			return nil, invalidFile("%s is larger than %d kB. Split it.", path, MaxFileBytes>>10)
		case !text.Storable(*content):
			return nil, invalidFile("%s is not UTF-8 text.", path)
		default:
			files[path] = Plain(*content)
		}
	}
	size, folded := 0, map[string]string{}
	for _, path := range slices.Sorted(maps.Keys(files)) {
		if twin, taken := folded[text.Fold(path)]; taken {
			return nil, invalidFile("%s and %s would be one file on many disks. Rename one.", twin, path)
		}
		size, folded[text.Fold(path)] = size+len(files[path]), path
	}
	if len(files) > MaxFiles || size > MaxBytes {
		return nil, invalidFile("A repository can hold %d files and %d MB, and this would be %d files and %d kB.", MaxFiles,
			MaxBytes>>20, len(files), size>>10)
	}
	return files, nil
}
