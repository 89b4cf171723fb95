package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/web"
)

func TestTheUnreadCountLeavesTheNoticeForTheNextPage(t *testing.T) {
	s := serve(t, web.Settings{})
	session := header(s.signIn())
	renamed := s.send("POST /resources/"+s.Clinical.RID().String()+"/rename", url.Values{"name": {"Care"}}, "Cookie", session)
	Equal(t, "the cookies that a change leaves", len(renamed.Cookies()), 1)
	cookies := session + "; " + header(renamed.Cookies()[0])

	count := s.send("GET /inbox/unread", nil, "Cookie", cookies, "HX-Request", "true")
	Equal(t, "the count's status, text and cookies", []any{count.StatusCode, count.Text, len(count.Cookies())},
		[]any{http.StatusOK, "", 0})
	Equal(t, "whether the next page has the notice",
		strings.Contains(s.send("GET /inbox", nil, "Cookie", cookies).Text, "The name is saved."), true)
}
