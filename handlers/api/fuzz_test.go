package api

import (
	"encoding/base64"
	"net/http"
	"testing"

	"ambit/internal/access"
	"ambit/internal/fault"
)

func FuzzRecordFilter(f *testing.F) {
	const equal = `{"type": "eq", "field": "checkpointType", "value": "COMPASS_EXPORT"}`
	for _, seed := range []string{
		equal, `{"type": "not", "filter": ` + equal + `}`, `{"type": "and", "filters": [` + equal + `, null]}`,
		`{"type": "gte", "field": "createdAt", "value": "2026-01-01T00:00:00Z"}`, `{"type": "textSearch", "field": "justificationResponse", "query": "\u0000"}`, `{"type": "checkpointedItemId"}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		var filter RecordFilter
		if decodeJSON(content, &filter) != "" {
			return
		}
		reader := filterReader{viewer: &access.Actor{}}
		if _, err := reader.read(filter, 1); err != nil && !fault.Is(err, fault.Invalid) {
			t.Fatalf("the refusal does not blame the input: %v", err)
		}
	})
}

func FuzzJustification(f *testing.F) {
	const answer = `{"configRid": "ri.checkpoints.main.config.00000000-0000-4000-8000-000000000000", "version": 1, `
	for _, seed := range []string{"[" + answer + `"response": "Audit"}]`, "[" + answer + `"selectedOptions": [{"label": "A"}]}]`, "[null]", "{", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, header := range []string{content, base64.RawURLEncoding.EncodeToString([]byte(content))} {
			r := Request{Request: &http.Request{Header: http.Header{justificationHeader: {header}}}}
			if _, err := r.submission(); err != nil && !fault.Is(err, fault.Invalid) {
				t.Fatalf("the refusal does not blame the input: %v", err)
			}
		}
	})
}
