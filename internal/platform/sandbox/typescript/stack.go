package typescript

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/go-sourcemap/sourcemap"

	"ambit/internal/platform/code"
)

var frame = regexp.MustCompile(`<eval>:(\d+):(\d+)`)

const maxFrames = 10

// Trace gives the places in TypeScript of a stack's frames, innermost first.
// Unlike the rest of the package, it is safe in the server.
func Trace(bundled code.Bundle, stack string) (places []code.Position) {
	mapping, err := sourcemap.Parse("", []byte(bundled.SourceMap))
	if err != nil {
		return nil
	}
	for _, match := range frame.FindAllStringSubmatch(stack, -1) {
		line, _ := strconv.Atoi(match[1])
		column, _ := strconv.Atoi(match[2])
		// The last line is the footer, which would be taken for the end of the code before it.
		if line <= 1 || line >= strings.Count(bundled.Script, "\n") {
			continue
		}
		file, _, line, column, ok := mapping.Source(line, column-1)
		if file = strings.TrimPrefix(file, namespace+":"); ok && strings.HasSuffix(file, ".ts") && len(places) < maxFrames {
			places = append(places, code.Position{File: file, Line: line, Column: column + 1})
		}
	}
	return places
}
