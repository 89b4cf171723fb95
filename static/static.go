// Package static holds the stylesheet and scripts that the binary serves.
package static

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"net/http"
)

//go:embed ambit.css icon.svg js vendor
var files embed.FS

// edition changes with any file, so browsers can keep each address for good.
var edition = func() string {
	sum := sha256.New()
	// Embedded files cannot fail to be read.
	_ = fs.WalkDir(files, ".", func(name string, _ fs.DirEntry, _ error) error {
		content, _ := files.ReadFile(name)
		sum.Write(content)
		return nil
	})
	return hex.EncodeToString(sum.Sum(nil)[:6])
}()

// Pattern is the route that Serve answers.
const Pattern = "GET /static/{edition}/{name...}"

// URL is the address of a file.
func URL(name string) string { return "/static/" + edition + "/" + name }

// Serve sends a file.
func Serve(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("name")
	if info, err := fs.Stat(files, name); err != nil || info.IsDir() {
		http.NotFound(w, r)
		return
	}
	// During an upgrade, a replica may be asked for another's edition.
	if r.PathValue("edition") == edition {
		w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	http.ServeFileFS(w, r, files, name)
}
