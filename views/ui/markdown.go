package ui

import (
	"context"
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/a-h/templ"
	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer/html"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// Without the parsers of HTML, a tag stays the text that it was typed as.
var markdown = goldmark.New(
	goldmark.WithParser(parser.NewParser(
		parser.WithBlockParsers(
			util.Prioritized(parser.NewThematicBreakParser(), 200), util.Prioritized(parser.NewListParser(), 300),
			util.Prioritized(parser.NewListItemParser(), 400), util.Prioritized(parser.NewATXHeadingParser(), 600),
			util.Prioritized(parser.NewFencedCodeBlockParser(), 700), util.Prioritized(parser.NewBlockquoteParser(), 800),
			util.Prioritized(parser.NewParagraphParser(), 1000)),
		parser.WithInlineParsers(
			util.Prioritized(parser.NewCodeSpanParser(), 100), util.Prioritized(parser.NewLinkParser(), 200),
			util.Prioritized(parser.NewAutoLinkParser(), 300), util.Prioritized(parser.NewEmphasisParser(), 500)),
		parser.WithParagraphTransformers(parser.DefaultParagraphTransformers()...),
		parser.WithASTTransformers(util.Prioritized(tamer{}, 100)))),
	goldmark.WithRendererOptions(html.WithHardWraps()))

// tamer keeps an author's Markdown from loading anything, or upsetting the page around it.
type tamer struct{}

func (tamer) Transform(document *ast.Document, reader text.Reader, _ parser.Context) {
	var unwrapped []ast.Node
	_ = ast.Walk(document, func(node ast.Node, entering bool) (ast.WalkStatus, error) { // the visitor never fails
		if entering && !tame(node, reader.Source()) {
			unwrapped = append(unwrapped, node)
		}
		return ast.WalkContinue, nil
	})
	for _, node := range unwrapped {
		parent := node.Parent()
		if bare, ok := node.(*ast.AutoLink); ok {
			label := ast.NewString(bare.Label(reader.Source()))
			label.SetRaw(true)
			parent.InsertBefore(parent, node, label)
		}
		for node.HasChildren() {
			parent.InsertBefore(parent, node, node.FirstChild())
		}
		parent.RemoveChild(parent, node)
	}
}

// tame adjusts a node, or reports false if only its text may stay.
func tame(node ast.Node, source []byte) bool {
	var destination []byte
	switch node := node.(type) {
	case *ast.Image:
		return false
	case *ast.Heading:
		node.Level = 3
		return true
	case *ast.Link:
		destination = node.Destination
	case *ast.AutoLink:
		if destination = node.URL(source); node.AutoLinkType == ast.AutoLinkEmail {
			return true
		}
	default:
		return true
	}
	// A new tab, so that following a link does not lose a half-written answer.
	node.SetAttributeString("target", "_blank")
	node.SetAttributeString("rel", "noopener noreferrer")
	address, err := url.Parse(string(destination))
	return err == nil && slices.Contains([]string{"http", "https", "mailto"}, strings.ToLower(address.Scheme))
}

func renderMarkdown(source string) templ.Component {
	return templ.ComponentFunc(func(_ context.Context, w io.Writer) error { return markdown.Convert([]byte(source), w) })
}
