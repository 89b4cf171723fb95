package checkpoints

import (
	"testing"

	"ambit/handlers/api/rest"
	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
)

func FuzzRecordFilter(f *testing.F) {
	const equal = `{"type": "eq", "field": "checkpointType", "value": "COMPASS_EXPORT"}`
	for _, seed := range []string{
		equal, `{"type": "not", "filter": ` + equal + `}`, `{"type": "and", "filters": [` + equal + `, null]}`,
		`{"type": "gte", "field": "createdAt", "value": "2026-01-01T00:00:00Z"}`,
		`{"type": "textSearch", "field": "justificationResponse", "query": "\u0000"}`, `{"type": "checkpointedItemId"}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		var filter RecordFilter
		if rest.DecodeJSON(content, &filter) != "" {
			return
		}
		reader := filterReader{viewer: &access.Actor{}}
		if _, err := reader.read(filter, 1); err != nil && !fault.Is(err, fault.Invalid) {
			t.Fatalf("the refusal does not blame the input: %v", err)
		}
	})
}
