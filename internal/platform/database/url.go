package database

import (
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

// pgx takes the parameters of libpq that it lacks for settings of the server, which then refuses the connection.
var (
	// ignoredParameters only tune a connection. Go keeps connections alive by itself.
	ignoredParameters = []string{
		"keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count", "fallback_application_name",
		"gsslib", "gssdelegation", "sslcompression", "load_balance_hosts",
	}
	// securityParameters ask for a protection that pgx cannot give. Each has the values that ask for no more than it does give.
	securityParameters = map[string][]string{
		"gssencmode": {"disable", "prefer"}, "ssl_min_protocol_version": {"TLSv1", "TLSv1.1", "TLSv1.2"},
		"ssl_max_protocol_version": {"TLSv1.3"}, "sslcrl": nil, "sslcrldir": nil, "requirepeer": nil,
		"requiressl": {"0"}, "hostaddr": nil,
	}
)

// ParseURL reads a database's address in either of libpq's forms.
func ParseURL(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("reading the database address: %w", err)
	}
	for name, value := range config.RuntimeParams {
		met, secures := securityParameters[name]
		if secures && value != "" && !slices.Contains(met, value) {
			return nil, fmt.Errorf("the database address has %s=%s, which Ambit cannot honour: "+
				"remove it, and secure the connection with host, sslmode and sslrootcert", name, value)
		}
		if secures || slices.Contains(ignoredParameters, name) {
			delete(config.RuntimeParams, name)
		}
	}
	return config, nil
}
