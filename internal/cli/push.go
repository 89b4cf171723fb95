package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"ambit/handlers/api/functions"
	"ambit/internal/compute/repository"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
)

type pushCommand struct {
	remote
	Message string `short:"m" default:"Push from a folder" help:"The commit's message."`
	Dir     string `default:"." placeholder:"DIR" help:"A folder that ambit pull made (default: the present one)."`
}

type checked struct {
	Commit   int
	Problems []code.Problem
}

func (c pushCommand) Run(in invocation) error {
	folder, err := openCheckout(c.Dir)
	if err != nil {
		return err
	}
	defer folder.root.Close()
	if folder.Repository == "" {
		return fmt.Errorf("%s holds no repository: run ambit pull first, or give its folder with --dir", c.Dir)
	}
	local, others, err := folder.read()
	if err != nil {
		return err
	}
	for _, other := range others {
		if strings.HasSuffix(other, theirsSuffix) {
			return fmt.Errorf("%s is not merged yet: bring what you need of it into your own file, and delete it", other)
		}
		fmt.Fprintf(in.stdout, "Leaving out %s: a repository holds only .ts source\n", other)
	}
	changes := repository.Between(folder.Files, local)
	if len(changes) == 0 {
		fmt.Fprintln(in.stdout, "Nothing has changed")
		return nil
	}
	// Strings always can be.
	body, _ := json.Marshal(functions.NewCommit{Base: functions.Base{BasedOn: &folder.Commit}, Message: c.Message, Files: changes})
	saved, err := call[checked](in.ctx, c.remote, "/repositories/"+url.PathEscape(folder.Repository)+"/commits", body)
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Name == fault.NewerCommit {
		return fmt.Errorf("%w Run ambit pull, which keeps your changes", err)
	}
	if err != nil {
		return err
	}
	folder.Commit, folder.Files = saved.Commit, local
	if err := folder.saveState(); err != nil {
		return err
	}
	fmt.Fprintf(in.stdout, "Saved as commit %d\n", saved.Commit)
	for _, problem := range saved.Problems {
		fmt.Fprintln(in.stdout, problem)
	}
	if len(saved.Problems) > 0 {
		return errors.New("the commit is saved, and its checks fail")
	}
	return nil
}
