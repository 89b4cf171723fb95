package respond

import (
	"log/slog"
	"mime"
	"net/http"

	"ambit/internal/download"
)

// File streams a download. If that fails midway it breaks the connection, so that half a file never passes for a whole one.
func File(w http.ResponseWriter, r *http.Request, log *slog.Logger, file download.File) {
	w.Header().Set("Content-Type", file.Format.ContentType())
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": file.Name + "." + string(file.Format)}))
	if err := file.Write(w); err != nil {
		if r.Context().Err() == nil {
			log.ErrorContext(r.Context(), "download failed", "route", r.Pattern, "error", err)
		}
		panic(http.ErrAbortHandler)
	}
}
