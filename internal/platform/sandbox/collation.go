package sandbox

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"ambit/internal/platform/text"
)

// collation is the options of JavaScript's localeCompare.
type collation struct {
	Locale, Sensitivity string
	Numeric             bool
}

var strengths = map[string]string{"base": "level1", "case": "level1", "accent": "level2"}

func (e *engine) collator(c collation) *collate.Collator {
	if e.collators[c] != nil {
		return e.collators[c]
	}
	tag := language.Make(c.Locale)
	tag, _ = tag.SetTypeForKey("ks", strengths[c.Sensitivity]) // every strength is valid
	e.collators[c] = collate.New(tag, collate.OptionsFromTag(tag))
	return e.collators[c]
}

var digitRun = regexp.MustCompile(`[0-9]+`)

// withLength makes numbers sort by size. The library's own option puts b0x after b10.
func withLength(digits string) string {
	digits = strings.TrimLeft(digits, "0")
	return fmt.Sprintf("%04d%s", len(digits), digits)
}

// sortKey returns a text that < orders as localeCompare orders the given one.
func (e *engine) sortKey(question string) (string, error) {
	var asked struct {
		Text    string
		Options collation
	}
	if err := json.Unmarshal([]byte(question), &asked); err != nil {
		return "", err
	}
	if asked.Options.Numeric {
		asked.Text = digitRun.ReplaceAllStringFunc(asked.Text, withLength)
	}
	var buffer collate.Buffer
	key := hex.EncodeToString(e.collator(asked.Options).KeyFromString(&buffer, asked.Text))
	if asked.Options.Sensitivity != "case" {
		return key, nil
	}
	// The library's own case level tells accents apart too.
	asked.Options.Sensitivity = "variant"
	return key + " " + hex.EncodeToString(e.collator(asked.Options).KeyFromString(&buffer, text.WithoutAccents(asked.Text))), nil
}
