// Ambit decides on whose authority things happen to sensitive data, and who may see that they did.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // viewers' zones must not depend on what the server has installed

	"ambit/internal/cli"
)

func main() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		<-signals
		// From here on, a second signal ends the process at once.
		signal.Stop(signals)
		cancel()
	}()
	os.Exit(cli.Run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
