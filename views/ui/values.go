package ui

import (
	"regexp"
	"strings"
)

// JoinValues writes several values in one line, with commas between them and quotes around any that needs them.
func JoinValues(values []string) string {
	quoted := make([]string, len(values))
	for i, value := range values {
		if quoted[i] = value; strings.ContainsAny(value, `,"`) || strings.TrimSpace(value) != value {
			quoted[i] = `"` + strings.ReplaceAll(value, `"`, `""`) + `"`
		}
	}
	return strings.Join(quoted, ", ")
}

var listedValue = regexp.MustCompile(`(?s)[\s\p{Z}]*(?:"((?:[^"]|"")*)"[\s\p{Z}]*|([^,]*)),`)

// SplitValues undoes JoinValues. Space around a value counts only inside quotes, and a stray comma adds no value.
func SplitValues(line string) (values []string) {
	for _, match := range listedValue.FindAllStringSubmatch(line+",", -1) {
		if value := strings.ReplaceAll(match[1], `""`, `"`) + strings.TrimSpace(match[2]); value != "" {
			values = append(values, value)
		}
	}
	return values
}
