package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"

	"ambit/handlers/api"
	"ambit/internal/code"
	"ambit/internal/function"
	"ambit/internal/repository"
	"ambit/internal/resource"
	"ambit/internal/text"
)

type pullCommand struct {
	remote
	Repository string `arg:"" optional:"" help:"A repository's path, such as /Clinical/Sandbox/scratch, or its RID. The default is the folder's own."`
	Dir        string `default:"." placeholder:"DIR" help:"The folder (default: the present one)."`
}

func (c pullCommand) Run(in invocation) error {
	rid, err := c.find(in)
	if err == nil && rid != "" {
		err = os.MkdirAll(c.Dir, 0o755)
	}
	if err != nil {
		return err
	}
	folder, err := openCheckout(c.Dir)
	if err != nil {
		return err
	}
	defer folder.root.Close()
	switch rid = cmp.Or(rid, folder.Repository); {
	case rid == "":
		return errors.New("name the repository, as in: ambit pull /Clinical/Sandbox/scratch --dir scratch")
	case folder.Repository != "" && folder.Repository != rid:
		return fmt.Errorf("%s holds another repository: choose another --dir", c.Dir)
	}
	newest, err := call[api.RepositoryFiles](in.ctx, c.remote, "/repositories/"+url.PathEscape(rid)+"/files", nil)
	if err != nil {
		return err
	}
	bindings, err := call[api.RepositoryFiles](in.ctx, c.remote, "/repositories/"+url.PathEscape(rid)+"/bindings", nil)
	if err != nil {
		return err
	}
	conflicts, err := folder.bringIn(newest.Files)
	if err := cmp.Or(err, folder.bind(bindings.Files)); err != nil {
		return err
	}
	folder.Repository, folder.Commit, folder.Files = rid, newest.Commit, newest.Files
	if err := folder.saveState(); err != nil {
		return err
	}
	fmt.Fprintf(in.stdout, "Pulled commit %d and its bindings into %s\n", newest.Commit, c.Dir)
	if len(conflicts) > 0 {
		return fmt.Errorf("you and the repository both changed %s. Yours is kept, and the repository's is beside it as %s (empty if it was deleted): merge them, and delete that",
			text.List(conflicts, "and"), theirsSuffix)
	}
	return nil
}

// find gives the RID of the repository that was named, if one was.
func (c pullCommand) find(in invocation) (string, error) {
	if c.Repository == "" {
		return "", nil
	}
	path := "/resources?path=" + url.QueryEscape(c.Repository)
	if _, err := resource.ParseRID("", c.Repository); err == nil {
		path = "/resources/" + c.Repository
	}
	found, err := call[struct{ RID string }](in.ctx, c.remote, path, nil)
	return found.RID, err
}

// bringIn makes the repository's changes in the folder, and gives the files that were changed here too.
func (c checkout) bringIn(newest code.Files) (conflicts []string, err error) {
	local, _, err := c.read()
	if err != nil {
		return nil, err
	}
	theirs, mine, differing := repository.Between(c.Files, newest), repository.Between(c.Files, local), repository.Between(local, newest)
	for _, path := range slices.Sorted(maps.Keys(theirs)) {
		_, edited := mine[path]
		switch _, differs := differing[path]; {
		case !repository.IsPath(path):
			err = fmt.Errorf("%q is not a path that a repository can have", path)
		case !differs:
		case edited:
			conflicts, err = append(conflicts, path), c.write(path+theirsSuffix, newest[path])
		case theirs[path] == nil:
			err = c.root.Remove(path)
		default:
			err = c.write(path, newest[path])
		}
		if err != nil {
			return nil, err
		}
	}
	return conflicts, nil
}

// bind replaces the bindings. A tsconfig.json is the developer's own once it is there.
func (c checkout) bind(bindings code.Files) (err error) {
	for path, content := range bindings {
		_, missing := c.root.Stat(path)
		if (path == function.ConfigFile && missing != nil) || (strings.HasPrefix(path, function.BindingsFolder) && !strings.Contains(path, "..")) {
			err = cmp.Or(err, c.write(path, content))
		}
	}
	return err
}
