package cli

import (
	"errors"
	"net"
	"net/http"
	"time"

	"ambit/internal/platform/metrics"
)

// serveMetrics uses an address of its own, so that they are never exposed along with the site.
func serveMetrics(in invocation, address string, server launch) (stop func(), err error) {
	replica, err := metrics.New(server.store.db)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	server.settings.Observe = replica.Observe
	in.log.Info("serving metrics", "address", listener.Addr().String())
	scraped := &http.Server{Handler: replica.Handler(), ReadHeaderTimeout: 10 * time.Second}
	go func() {
		if err := scraped.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			in.log.Error("metrics are no longer served", "error", err)
		}
	}()
	return func() { scraped.Close() }, nil
}
