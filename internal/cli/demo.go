package cli

import (
	"fmt"
	"time"

	"ambit/internal/demo"
)

type demoCommand struct {
	Data string `default:"${demoData}" placeholder:"DIR" help:"The folder of the local database (default: ${default})."`
	serverFlags
}

func (c demoCommand) Run(in invocation) error {
	return c.run(in, c.Data, func(server launch) error {
		if err := demo.Ensure(in.ctx, server.store.db, server.key, time.Now()); err != nil {
			return err
		}
		if server.exposed {
			in.log.Warn("the demo can be reached beyond loopback, and anyone who reaches it can sign in as any of its users", "listen",
				c.Listen, "url", server.url)
		}
		server.settings.Demo = true
		fmt.Fprintf(in.stdout, "The Ambit demo is running at %s\nEvery password is %s\n", server.url, demo.Password)
		return nil
	})
}
