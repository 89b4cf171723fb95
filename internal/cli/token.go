package cli

import (
	"fmt"

	"gorm.io/gorm"

	"ambit/internal/org/account"
)

type tokenCommand struct {
	installedFlags
	Days int    `default:"30" help:"How many days the token works."`
	User string `arg:"" help:"The user whose authority the token has."`
}

func (c tokenCommand) Run(in invocation) error {
	return c.with(in, func(db *gorm.DB) error {
		accounts := account.New(db)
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
	})
}
