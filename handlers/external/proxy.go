package external

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/handlers/session"
	"ambit/internal/governance/external"
	"ambit/internal/platform/fault"
	"ambit/views/link"
)

// passCookie tells one browser from another, at the tool's own address. What it has opened is in the database.
const passCookie = "ambit_pass"

// Check answers a proxy's question about one request: 204 lets it through, and 401 means that Enter knows what to do.
func Check(r *page.Request) error {
	return inPlainText(r, func(visit) error {
		return fault.New(fault.Unauthenticated, "CheckpointRequired", "This path needs an answer first.")
	})
}

// Enter is Check for a proxy that shows the browser any refusal: it leads through the prompt and back.
func Enter(r *page.Request) error {
	return inPlainText(r, func(v visit) error {
		path, rawQuery, _ := strings.Cut(v.target, "?")
		if path == external.ReturnPath {
			query, _ := url.ParseQuery(rawQuery) // without a result, it is refused
			address, err := r.External.Return(r.Context(), v.tool, query, v.cookie)
			if err != nil {
				return err
			}
			http.Redirect(r.W, r.Request, address, http.StatusSeeOther)
			return nil
		}
		cookie := &http.Cookie{
			Name: v.cookieName(), Value: cmp.Or(v.cookie, rand.Text()), Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode,
			Secure: v.tool.Secure(),
		}
		http.SetCookie(r.W, cookie)
		parameters := url.Values{targetParameter: {v.target}, browserParameter: {external.HashBrowser(cookie.Value)}}
		if !repeatable(r.Header) {
			parameters.Set(unsentParameter, "true")
		}
		prompt := link.With(link.External(v.tool.Resource.RID(), "prompt"), parameters)
		http.Redirect(r.W, r.Request, r.Site+prompt, http.StatusSeeOther)
		return nil
	})
}

// repeatable reports whether a redirect would repeat the request that the proxy describes. If the proxy does not name the
// method, a Content-Type shows that there was a body.
func repeatable(header http.Header) bool {
	method := header.Get("X-Forwarded-Method")
	return method == http.MethodGet || method == http.MethodHead || (method == "" && header.Get("Content-Type") == "")
}

// visit is a request to a tool, as its proxy describes it.
type visit struct {
	external.ProxyDecision
	tool           external.Tool
	target, cookie string
}

func (v visit) cookieName() string { return session.CookieName(passCookie, v.tool.Secure()) }

// inPlainText lets the request through, or leaves it to closed.
// A refusal is shown at the tool's address, where Ambit's pages would lack their styles.
func inPlainText(r *page.Request, closed func(visit) error) error {
	v, err := describe(r)
	if err == nil && !v.Open {
		err = closed(v)
	}
	if err != nil {
		problem := respond.Explain(r.W, r.Request, r.Log, err)
		http.Error(r.W, problem.Text(), problem.Code.Status())
	} else if v.Open {
		r.W.Header().Set("Cookie", toolsCookies(r.Request))
		r.W.Header().Set("Ambit-Username", url.PathEscape(v.Username))
		r.W.WriteHeader(http.StatusNoContent)
	}
	return nil
}

func describe(r *page.Request) (v visit, err error) {
	rid, err := r.RID()
	if err != nil {
		return v, err
	}
	if v.tool, err = r.External.Tool(r.Context(), rid); err != nil {
		return v, err
	}
	if cookie, err := r.Cookie(v.cookieName()); err == nil {
		v.cookie = cookie.Value
	}
	targets := r.Header.Values("X-Forwarded-Uri")
	if len(targets) != 1 {
		return v, fault.New(fault.Denied, "MissingTarget",
			"The proxy must send the path that was asked for, once, in the header X-Forwarded-Uri.")
	}
	v.target = targets[0]
	v.ProxyDecision, err = r.External.Admit(r.Context(), v.tool, v.target, v.cookie)
	return v, err
}

// toolsCookies leaves out Ambit's own. Browsers send those to every port of a host, and the tool must never have a session.
func toolsCookies(r *http.Request) string {
	pairs := strings.Split(strings.Join(r.Header.Values("Cookie"), "; "), ";")
	return strings.TrimSpace(strings.Join(slices.DeleteFunc(pairs, func(pair string) bool {
		return strings.HasPrefix(strings.TrimPrefix(strings.TrimSpace(pair), "__Host-"), "ambit_")
	}), ";"))
}
