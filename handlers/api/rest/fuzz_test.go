package rest

import (
	"encoding/base64"
	"net/http"
	"testing"

	"ambit/internal/platform/fault"
)

func FuzzJustification(f *testing.F) {
	const answer = `{"configRid": "ri.checkpoints.main.config.00000000-0000-4000-8000-000000000000", "version": 1, `
	for _, seed := range []string{
		"[" + answer + `"response": "Audit"}]`, "[" + answer + `"selectedOptions": [{"label": "A"}]}]`, "[null]", "{", "",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, header := range []string{content, base64.RawURLEncoding.EncodeToString([]byte(content))} {
			r := Request{Request: &http.Request{Header: http.Header{JustificationHeader: {header}}}}
			if _, err := r.Submission(); err != nil && !fault.Is(err, fault.Invalid) {
				t.Fatalf("the refusal does not blame the input: %v", err)
			}
		}
	})
}
