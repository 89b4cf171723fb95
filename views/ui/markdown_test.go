package ui

import (
	"strings"
	"testing"
)

func TestMarkdownLoadsNothingAndRunsNothing(t *testing.T) {
	for source, want := range map[string]string{
		"**Why** `this`?":                      "<p><strong>Why</strong> <code>this</code>?</p>",
		"<script>alert(1)</script>":            "<p>&lt;script&gt;alert(1)&lt;/script&gt;</p>",
		"a <b onclick=x>b</b>":                 "<p>a &lt;b onclick=x&gt;b&lt;/b&gt;</p>",
		"![a *chart*](https://example.org/p)":  "<p>a <em>chart</em></p>",
		"![logo][l]\n\n[l]: https://a.example": "<p>logo</p>",
		"[run](javascript:alert(1))":           "<p>run</p>",
		"[run](java&#115;cript:alert(1))":      "<p>run</p>",
		"<javascript:alert('x')&y>":            "<p>javascript:alert('x')&amp;y</p>",
		"[export](/checkpoints/review/export)": "<p>export</p>",
		"[policy](https://example.org/?a=1&b=)": `<p><a href="https://example.org/?a=1&amp;b=" target="_blank" rel="noopener ` +
			`noreferrer">policy</a></p>`,
		"# Title": "<h3>Title</h3>",
	} {
		var html strings.Builder
		if err := renderMarkdown(source).Render(t.Context(), &html); err != nil {
			t.Fatal(err)
		}
		if got := strings.TrimSpace(html.String()); got != want {
			t.Errorf("%q gives %s, want %s", source, got, want)
		}
	}
}
