package respond

import (
	"log/slog"
	"mime"
	"net"
	"net/http"

	"ambit/internal/download"
)

// File streams a download. If that fails midway it breaks the connection, so that half a file never passes for a whole one.
func File(w http.ResponseWriter, r *http.Request, log *slog.Logger, file download.File) {
	w.Header().Set("Content-Type", file.Format.ContentType())
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": file.Name + "." + string(file.Format)}))
	LiftTimeLimit(r)
	if err := file.Write(w); err != nil {
		if r.Context().Err() == nil {
			log.ErrorContext(r.Context(), "download failed", "route", r.Pattern, "error", err)
		}
		breakOff(w, r)
	}
}

func breakOff(w http.ResponseWriter, r *http.Request) {
	control := http.NewResponseController(w)
	// A client that has heard nothing repeats a GET by itself, and the export would be recorded twice.
	_ = control.Flush()
	// In HTTP/1.0, which proxies speak, an orderly close marks a file's end. Only a reset does not.
	if !r.ProtoAtLeast(1, 1) {
		if conn, _, err := control.Hijack(); err == nil {
			if tcp, ok := conn.(*net.TCPConn); ok {
				_ = tcp.SetLinger(0)
			}
			conn.Close()
		}
	}
	panic(http.ErrAbortHandler)
}
