package external

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// The limits on an application's settings.
const (
	// MaxEach limits each of its lists: types, return addresses and guards.
	MaxEach            = 50
	DefaultOpenMinutes = 15
	MaxOpenMinutes     = 12 * 60
	maxAddress         = 2000
)

// Draft is an application's settings as an Editor asks for them.
type Draft struct {
	Types []models.CheckpointType
	// ServiceUser is a name or an id.
	ServiceUser string
	ReturnURLs  []string
	ToolURL     string
	Guards      []models.Guard
	OpenMinutes int
}

// Draft gives the application's present settings.
func (a Application) Draft() Draft {
	draft := Draft{Types: a.Types, ReturnURLs: a.ReturnURLs, ToolURL: a.ToolURL, Guards: a.Guards, OpenMinutes: a.OpenMinutes}
	if a.ServiceUserID != nil {
		draft.ServiceUser = a.ServiceUserID.String()
	}
	return draft
}

func (d Draft) clean() (s models.ExternalSettings, err error) {
	if len(d.Types) == 0 {
		return s, fault.InvalidField("types", "Name at least one type of interaction, such as REFUND_ISSUED.")
	}
	if max(len(d.Types), len(d.ReturnURLs), len(d.Guards)) > MaxEach {
		return s, fault.InvalidField("types",
			"An application can have %d types, %[1]d return addresses and %[1]d guarded paths.", MaxEach)
	}
	s = models.ExternalSettings{
		ReturnURLs: []string{}, Guards: []models.Guard{}, OpenMinutes: cmp.Or(d.OpenMinutes, DefaultOpenMinutes),
	}
	for _, t := range d.Types {
		switch {
		case !checkpoint.WellFormed(string(t)):
			return s, fault.InvalidField("types", "“%s” cannot be a type. Use up to 100 capital letters, digits and underscores, "+
				"as in REFUND_ISSUED.", text.Shorten(string(t), 100))
		case checkpoint.BuiltIn(t):
			return s, fault.InvalidField("types", "%s is one of Ambit's own types. Choose another name.", t)
		case !slices.Contains(s.Types, t):
			s.Types = append(s.Types, t)
		}
	}
	for _, given := range d.ReturnURLs {
		address, err := parseAddress(given)
		if err != nil || address.RawQuery != "" {
			return s, fault.InvalidField("returnUrls",
				"“%s” is not an address such as https://tool.example.org/after-checkpoint, with no query.", text.Shorten(given, 100))
		}
		s.ReturnURLs = append(s.ReturnURLs, withoutQuery(address))
	}
	if s.OpenMinutes < 1 || s.OpenMinutes > MaxOpenMinutes {
		return s, fault.InvalidField("openMinutes", "An answer can open a path for 1 to %d minutes, not %d.",
			MaxOpenMinutes, s.OpenMinutes)
	}
	if d.ToolURL == "" && len(d.Guards) == 0 {
		return s, nil
	}
	tool, err := parseAddress(d.ToolURL)
	if err != nil || tool.RawQuery != "" || strings.Trim(tool.Path, "/") != "" {
		return s, fault.InvalidField("toolUrl",
			"Guarded paths need the tool's address, such as https://tool.example.org, with no path.")
	}
	s.ToolURL = tool.Scheme + "://" + strings.ToLower(tool.Host)
	s.Guards, err = cleanGuards(d.Guards, s.Types)
	return s, err
}

func cleanGuards(given []models.Guard, types []models.CheckpointType) ([]models.Guard, error) {
	guards := []models.Guard{}
	for i, guard := range given {
		field := "guards." + strconv.Itoa(i)
		path, err := normalizePath(strings.TrimSpace(guard.Prefix))
		prefix := path.canonical
		switch {
		case err != nil || strings.ContainsAny(guard.Prefix, "?#*"):
			return nil, fault.InvalidField(field+".prefix",
				"“%s” is not the start of a path, such as /refunds. It takes no query and no wildcard.", text.Shorten(guard.Prefix, 100))
		case !slices.Contains(types, guard.Type):
			return nil, fault.InvalidField(field+".type", "Choose one of the application's own types for %s.", text.Shorten(prefix, 100))
		case slices.ContainsFunc(guards, func(g models.Guard) bool { return text.Fold(g.Prefix) == text.Fold(prefix) }):
			return nil, fault.InvalidField(field+".prefix", "%s is listed twice.", text.Shorten(prefix, 100))
		}
		guard.Prefix = prefix
		guards = append(guards, guard)
	}
	return guards, nil
}

func parseAddress(given string) (*url.URL, error) {
	address, err := url.Parse(strings.TrimSpace(given))
	if err == nil && (len(given) > maxAddress || !text.Storable(given) || (address.Scheme != "https" && address.Scheme != "http") ||
		address.Hostname() == "" || address.User != nil || address.Fragment != "") {
		err = errors.New("not a plain web address")
	}
	return address, err
}

func withoutQuery(address *url.URL) string {
	return address.Scheme + "://" + strings.ToLower(address.Host) + cmp.Or(address.EscapedPath(), "/")
}
