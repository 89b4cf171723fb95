package cli

import (
	"errors"
	"fmt"
	"os"

	"ambit/internal/account"
	"ambit/internal/localpg"
)

type tokenCommand struct {
	Data string `placeholder:"DIR" help:"The folder of the local database (default: ${serveData}, or if there is none, ${demoData})."`
	Days int    `default:"30" help:"How many days the token works."`
	User string `arg:"" help:"The user whose authority the token has."`
}

func (c tokenCommand) Run(in invocation) (err error) {
	store, err := openStore(in, existingData(c.Data), localpg.Attach)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.close()) }()
	accounts := account.New(store.db)
	actor, err := accounts.Operator(in.ctx, c.User)
	if err != nil {
		return err
	}
	token, err := accounts.CreateToken(in.ctx, actor, "Made by the operator", c.Days)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(in.stdout, token.Secret)
	return err
}

// existingData is the folder that a command for a running installation means.
func existingData(given string) string {
	if given != "" {
		return given
	}
	for _, dir := range []string{serveData, demoData} {
		if _, err := os.Stat(dir); err == nil {
			return dir
		}
	}
	return serveData
}
