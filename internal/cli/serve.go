package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ambit/internal/app"
	"ambit/internal/governance/alert"
	"ambit/internal/governance/ledger"
	"ambit/internal/platform/jobs"
	"ambit/internal/platform/localpg"
	"ambit/internal/platform/mail"
	"ambit/views/link"
	"ambit/web"
)

type serverFlags struct {
	keyFlag
	Listen             string        `default:"127.0.0.1:8080" placeholder:"ADDR" help:"The address to listen on (default: ${default})."`
	PublicURL          string        `placeholder:"URL" help:"The address that browsers use, if a proxy stands in front. With https, cookies are Secure."`
	TrustedProxies     []string      `placeholder:"CIDR" help:"Proxies whose X-Forwarded-For and X-Forwarded-Proto are believed."`
	FunctionTimeLimit  time.Duration `default:"60s" placeholder:"TIME" help:"How long a function may run (default: ${default})."`
	RequestTimeLimit   time.Duration `default:"2m" placeholder:"TIME" help:"How long a request may take, other than to upload, download or index (default: ${default})."`
	StatementTimeLimit time.Duration `default:"5m" placeholder:"TIME" help:"How long one SQL statement may take, other than to load, index, compare or export a whole dataset (default: ${default})."`
	Role               string        `enum:"all,web,worker" default:"all" help:"What this replica does: all, web (no automations, no loads, and no pushing of the feed) or worker (only /healthz is served)."`
	SMTPURL            string        `name:"smtp-url" placeholder:"URL" help:"Where email is handed in, such as smtp://user:password@host:587?from=ambit@example.org. Other users of this machine can read a flag, so prefer the variable."`
	RateLimit          int           `default:"200" placeholder:"N" help:"How many requests a user may make of this replica in a second, or 0 for any number (default: ${default})."`
	MetricsListen      string        `placeholder:"ADDR" help:"Where Prometheus finds /metrics, which asks for no password. Without it, there are none."`
	HistoryDays        int           `default:"180" placeholder:"DAYS" help:"How long automations' runs are kept (default: ${default})."`
}

func (f serverFlags) settings() (web.Settings, error) {
	var settings web.Settings
	// To net.Listen, no address means every interface.
	if _, port, err := net.SplitHostPort(f.Listen); err != nil || port == "" {
		return settings, fmt.Errorf("--listen: %q is not an address such as 127.0.0.1:8080", f.Listen)
	}
	if f.FunctionTimeLimit <= 0 {
		return settings, fmt.Errorf("--function-time-limit: %v is not a time such as 30s", f.FunctionTimeLimit)
	}
	if f.RequestTimeLimit <= f.FunctionTimeLimit {
		return settings, fmt.Errorf("--request-time-limit: %v must be longer than --function-time-limit, which is %v",
			f.RequestTimeLimit, f.FunctionTimeLimit)
	}
	if f.StatementTimeLimit < time.Second || f.StatementTimeLimit > 24*time.Hour {
		return settings, fmt.Errorf("--statement-time-limit: %v is not from 1s to 24h", f.StatementTimeLimit)
	}
	if f.HistoryDays < 1 || f.HistoryDays > 36_500 {
		return settings, fmt.Errorf("--history-days: %d is not from 1 to 36500", f.HistoryDays)
	}
	if f.RateLimit < 0 || f.RateLimit > 1_000_000 {
		return settings, fmt.Errorf("--rate-limit: %d is not from 0 to 1000000", f.RateLimit)
	}
	if _, port, err := net.SplitHostPort(f.MetricsListen); f.MetricsListen != "" && (err != nil || port == "") {
		return settings, fmt.Errorf("--metrics-listen: %q is not an address such as 127.0.0.1:9090", f.MetricsListen)
	}
	settings.HealthOnly, settings.RateLimit, settings.TimeLimit = f.Role == "worker", f.RateLimit, f.RequestTimeLimit
	for _, proxy := range f.TrustedProxies {
		proxy = strings.TrimSpace(proxy)
		if ip, err := netip.ParseAddr(proxy); err == nil {
			proxy += "/" + strconv.Itoa(ip.BitLen())
		}
		network, err := netip.ParsePrefix(proxy)
		if err != nil {
			return settings, fmt.Errorf("--trusted-proxies: %q is not an address or a network such as 10.0.0.0/8", proxy)
		}
		settings.TrustedProxies = append(settings.TrustedProxies, network)
	}
	if f.PublicURL == "" {
		return settings, nil
	}
	settings.PublicURL = strings.ToLower(strings.TrimSuffix(f.PublicURL, "/")) // as browsers spell an origin
	public, err := url.Parse(settings.PublicURL)
	if err != nil || public.Host == "" || (public.Scheme != "http" && public.Scheme != "https") ||
		settings.PublicURL != public.Scheme+"://"+public.Host {
		return settings, fmt.Errorf("--public-url: %q is not an address such as https://ambit.example.org, with no path", f.PublicURL)
	}
	return settings, nil
}

// launch is a server that is about to take requests.
type launch struct {
	store    *store
	key      *ledger.Key
	app      *app.App
	settings *web.Settings
	// url is where a browser finds it.
	url     string
	exposed bool
}

// exposed reports whether other machines can reach a server, directly or through a proxy.
func exposed(listening net.IP, publicURL string) bool {
	if public, err := url.Parse(publicURL); err == nil && publicURL != "" {
		if host := public.Hostname(); host != "localhost" && !net.ParseIP(host).IsLoopback() {
			return true
		}
	}
	return !listening.IsLoopback()
}

// run listens first, so that a taken port fails at once. Requests wait until prepare is done.
func (f serverFlags) run(in invocation, dir string, prepare func(launch) error) (err error) {
	settings, err := f.settings()
	if err != nil {
		return err
	}
	var mailServer *mail.Server
	if f.SMTPURL != "" {
		if mailServer, err = mail.Parse(f.SMTPURL); err != nil {
			return fmt.Errorf("--smtp-url: %w", err)
		}
	}
	listener, err := net.Listen("tcp", f.Listen)
	if err != nil {
		return fmt.Errorf("%w (choose another address with --listen)", err)
	}
	defer listener.Close()
	store, err := openStore(in, dir, storeOptions{local: localpg.Start, statementLimit: f.StatementTimeLimit})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.close()) }()

	operations, key, err := openApp(store.db, f.keyFile(dir))
	if err != nil {
		return err
	}

	address := listener.Addr().(*net.TCPAddr)
	starting := launch{store, key, operations, &settings, settings.PublicURL, exposed(address.IP, settings.PublicURL)}
	starting.app.Functions.TimeLimit = f.FunctionTimeLimit
	if starting.url == "" {
		starting.url = "http://" + address.String()
		if address.IP.IsUnspecified() {
			starting.url = "http://localhost:" + strconv.Itoa(address.Port)
		}
	}
	engine := starting.app.Engine
	engine.Mail, engine.PublicURL, engine.HistoryDays, engine.Log = mailServer, starting.url, f.HistoryDays, in.log
	if err := prepare(starting); err != nil {
		return err
	}
	if f.MetricsListen != "" {
		stop, err := serveMetrics(in, f.MetricsListen, starting)
		if err != nil {
			return fmt.Errorf("--metrics-listen: %w", err)
		}
		defer stop()
	}
	handler, err := web.New(in.ctx, starting.app, settings, in.log)
	if err != nil {
		return err
	}
	sealer, err := ledger.NewSealer(store.db, witnessIn(dir), alert.OfLedger, in.log)
	if err != nil {
		return err
	}
	return store.whileRunning(in.ctx, func(ctx context.Context) error {
		// The sealer outlives the rest, so that it leaves nothing waiting.
		var sealed sync.WaitGroup
		sealing, stopSealing := context.WithCancel(context.WithoutCancel(ctx))
		sealed.Go(func() { sealer.Serve(sealing) })
		defer sealed.Wait()
		defer stopSealing()
		all, ctx := errgroup.WithContext(ctx)
		all.Go(func() error { return web.Serve(ctx, listener, handler, in.log) })
		all.Go(func() error {
			return jobs.Every(ctx, in.log, 2*time.Second, "deleting and erasing", starting.app.Lifecycle.Work)
		})
		all.Go(func() error {
			return jobs.Every(ctx, in.log, 5*time.Second, "archiving old versions", starting.app.Datasets.Archive)
		})
		all.Go(func() error {
			return jobs.Every(ctx, in.log, time.Minute, "logging repeated refusals", starting.app.Audit.LogRepeats)
		})
		all.Go(func() error {
			return jobs.Every(ctx, in.log, 2*time.Second, "looking for alerts", starting.app.CountAndAlert)
		})
		all.Go(func() error {
			return jobs.Every(ctx, in.log, 10*time.Second, "ending what has expired", starting.app.Requests.Tidy)
		})
		if f.Role != "web" {
			all.Go(func() error {
				return jobs.Every(ctx, in.log, 2*time.Second, "emailing notices", func(ctx context.Context) error {
					return errors.Join(starting.app.Inbox.SendEmails(ctx, engine.Mail, engine.PublicURL+link.Inbox),
						starting.app.Accounts.SendLinks(ctx, engine.Mail, func(secret string) string {
							return engine.PublicURL + link.PasswordLink(secret)
						}))
				})
			})
			all.Go(func() error {
				return jobs.Every(ctx, in.log, time.Hour, "warning of tokens that will pause", starting.app.Accounts.WarnOfPauses)
			})
			all.Go(func() error {
				return jobs.Every(ctx, in.log, time.Second, "pushing the feed", starting.app.Evidence.Deliver)
			})
			all.Go(func() error { return engine.Serve(ctx) })
			all.Go(func() error { return starting.app.Sources.Serve(ctx, in.log) })
		}
		return all.Wait()
	})
}

type serveCommand struct {
	Data string `default:"${serveData}" placeholder:"DIR" help:"The folder of the local database (default: ${default})."`
	serverFlags
}

func (c serveCommand) Run(in invocation) error {
	return c.run(in, c.Data, func(server launch) error {
		installation, err := server.app.Accounts.Installation(in.ctx)
		if err != nil {
			return err
		}
		if installation.Demo {
			in.log.Warn("this database was made by “ambit demo”, and its users' password is public")
		}
		if server.settings.HealthOnly {
			return nil
		}
		secret, err := server.app.Accounts.IssueSetupLink(in.ctx)
		if err != nil {
			return err
		}
		fmt.Fprintf(in.stdout, "Ambit is running at %s\n", server.url)
		if secret != "" {
			fmt.Fprintf(in.stdout, "Set it up with this link, which works once, for a day: %s/setup/%s\n", server.url, secret)
		}
		return nil
	})
}
