// Package scim answers SCIM 2.0 (RFC 7643 and 7644) for provisioners. It touches no table itself: it calls the directory, which
// checks permissions.
package scim

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/optional"
	"github.com/elimity-com/scim/schema"

	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Prefix starts every path.
const Prefix = "/scim/v2"

const maxResults = 200

var (
	userSchema, groupSchema = schema.CoreUserSchema(), schema.CoreGroupSchema()
	// Ambit has no use for a manager, whom Entra ID gives in a form that the standard does not allow.
	enterprise = func() schema.Schema {
		s := schema.ExtensionEnterpriseUser()
		s.Attributes = slices.DeleteFunc(s.Attributes, func(a schema.CoreAttribute) bool { return a.Name() == "manager" })
		return s
	}()
)

func init() { schema.SetAllowStringValues(true) } // Entra ID sends "False"

// Serve answers one request, or returns the error that Fail should answer with.
func Serve(r *rest.Request) error {
	if err := r.Directory.RequireProvisioner(r.Context(), r.Actor); err != nil {
		return err
	}
	body, err := io.ReadAll(http.MaxBytesReader(r.W, r.Body, respond.MaxBody))
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge:
		return fault.New(fault.TooLarge, "RequestTooLarge", "The body is larger than the limit of %d kB.", respond.MaxBody>>10)
	case err != nil:
		return err
	case !utf8.Valid(body) || bytes.Contains(body, []byte(`\u0000`)) || respond.CheckText(r.URL.Query()) != nil:
		return fault.New(fault.Invalid, "InvalidBody", "The request has a NUL, or is not UTF-8.")
	case len(r.URL.Query().Get("filter")) > maxFilter:
		return fault.New(fault.Invalid, fault.InvalidFilter, "A filter can have %d bytes.", maxFilter)
	}
	inner := r.Clone(r.Context())
	inner.URL.Path = strings.TrimPrefix(r.URL.Path, "/scim")
	if query := r.URL.Query(); query.Has("filter") {
		written, err := withBrackets(query.Get("filter"))
		if err != nil {
			return err
		}
		query.Set("filter", written)
		inner.URL.RawQuery = query.Encode()
	}
	if r.Method == http.MethodPatch {
		body = withoutManager(body)
	}
	inner.Body = io.NopCloser(bytes.NewReader(body))
	server, err := scim.NewServer(&scim.ServerArgs{
		ServiceProviderConfig: &scim.ServiceProviderConfig{
			MaxResults: maxResults, SupportFiltering: true, SupportPatch: true,
			AuthenticationSchemes: []scim.AuthenticationScheme{{
				Type: scim.AuthenticationTypeOauthBearerToken, Name: "Bearer token", Description: "A provisioner's token.",
			}},
		},
		ResourceTypes: []scim.ResourceType{
			{
				ID: optional.NewString("User"), Name: "User", Endpoint: "/Users", Schema: userSchema,
				SchemaExtensions: []scim.SchemaExtension{{Schema: enterprise}}, Handler: resources{r, models.PrincipalUser},
			},
			{
				ID: optional.NewString("Group"), Name: "Group", Endpoint: "/Groups", Schema: groupSchema,
				Handler: resources{r, models.PrincipalGroup},
			},
		},
	}, scim.WithBaseURL(r.Site+Prefix))
	if err == nil {
		server.ServeHTTP(r.W, inner)
	}
	return err
}

const quoted = `"(?:[^"\\]|\\.)*"`

// filterParts matches a text, so as to skip it; a comparison of a list's elements; or an attribute that cannot be compared.
var filterParts = regexp.MustCompile(
	`(?i)` + quoted + `|\b(members|emails|roles|addresses|phoneNumbers|entitlements|groups|ims|photos|` +
		`x509Certificates)(?:\[([^\]]*)\])?(?:\.(\w+))?(\s+\w\w\s+(?:` + quoted + `|true|false|null))|\b(meta\b|name\s+\w\w\s+")`)

// withBrackets rewrites Entra ID's members eq "x" and emails[type eq "work"].value eq "x" in the one form that the library tests.
func withBrackets(filter string) (_ string, err error) {
	filter = filterParts.ReplaceAllStringFunc(filter, func(found string) string {
		parts := filterParts.FindStringSubmatch(found)
		list, chosen, part, comparison := parts[1], parts[2], cmp.Or(parts[3], "value"), parts[4]
		switch {
		case parts[5] != "":
			err = fault.New(fault.Invalid, fault.InvalidFilter, "A filter cannot test meta, or a whole name.")
		case chosen != "":
			return list + "[" + chosen + " and " + part + comparison + "]"
		case list != "":
			return list + "[" + part + comparison + "]"
		}
		return found
	})
	return filter, err
}

// withoutManager turns a patch's changes to the manager into ones that change nothing.
// What it cannot read, it leaves to be refused.
func withoutManager(body []byte) []byte {
	var patch struct {
		Schemas    []string
		Operations []map[string]json.RawMessage
	}
	if !bytes.Contains(body, []byte("manager")) || json.Unmarshal(body, &patch) != nil {
		return body
	}
	names := func(path string) bool { return strings.TrimPrefix(path, enterprise.ID+":") == "manager" }
	for i, operation := range patch.Operations {
		var path string
		var values map[string]json.RawMessage
		if json.Unmarshal(operation["path"], &path) == nil && names(strings.TrimSuffix(path, ".value")) {
			patch.Operations[i] = map[string]json.RawMessage{"op": []byte(`"add"`), "value": []byte("{}")}
		} else if path == "" && json.Unmarshal(operation["value"], &values) == nil {
			maps.DeleteFunc(values, func(name string, _ json.RawMessage) bool { return names(name) })
			operation["value"], _ = json.Marshal(values) // it has been parsed
		}
	}
	body, _ = json.Marshal(patch)
	return body
}

// explain gives an error as the standard has it.
func explain(r *rest.Request, err error) scimerrors.ScimError {
	if own, ok := errors.AsType[scimerrors.ScimError](err); ok {
		return own
	}
	respond.AuditRefusal(r.Request, r.Log, r.Audit, r.Actor, err)
	problem := respond.Explain(r.W, r.Request, r.Log, err)
	answer := scimerrors.ScimError{Status: problem.Code.Status(), Detail: problem.Text()}
	switch {
	case problem.Name == fault.NameTaken || problem.Name == fault.EmailTaken:
		answer.ScimType = scimerrors.ScimTypeUniqueness
	case problem.Name == directory.ExternalIDChanged:
		answer.ScimType = scimerrors.ScimTypeMutability
	case problem.Name == fault.InvalidFilter:
		answer.ScimType = scimerrors.ScimTypeInvalidFilter
	case problem.Name == fault.GroupCycle || problem.Code == fault.Invalid:
		answer.Status, answer.ScimType = http.StatusBadRequest, scimerrors.ScimTypeInvalidValue
	}
	return answer
}

// Fail answers with an error.
func Fail(r *rest.Request, err error) {
	answer := explain(r, err)
	if answer.Status == http.StatusUnauthorized {
		r.W.Header().Set("WWW-Authenticate", "Bearer")
	}
	r.W.Header().Set("Content-Type", "application/scim+json")
	r.W.WriteHeader(answer.Status)
	_ = json.NewEncoder(r.W).Encode(answer) // a client that has gone cannot be told anything
}
