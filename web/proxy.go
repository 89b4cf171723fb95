package web

import (
	"cmp"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

func peerOf(r *http.Request) netip.Addr {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // net/http sets it from the connection
	return peer.Addr().Unmap().WithZone("")
}

func (s *site) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(s.TrustedProxies, func(network netip.Prefix) bool { return network.Contains(address) })
}

// clientAddress is the nearest address that is not a trusted proxy's. Anything further back is the client's own claim.
func (s *site) clientAddress(r *http.Request) string {
	address := peerOf(r)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		forwarded, err := parseHop(strings.TrimSpace(hop))
		if !s.trusts(address) || err != nil {
			break
		}
		address = forwarded.Unmap().WithZone("")
	}
	return address.String()
}

// parseHop allows the port that some proxies add.
func parseHop(hop string) (netip.Addr, error) {
	if withPort, err := netip.ParseAddrPort(hop); err == nil {
		return withPort.Addr(), nil
	}
	return netip.ParseAddr(hop)
}

// secure reports whether the browser reaches Ambit by HTTPS.
func (s *site) secure(r *http.Request) bool {
	outermost, _, _ := strings.Cut(r.Header.Get("X-Forwarded-Proto"), ",")
	return r.TLS != nil || strings.HasPrefix(s.PublicURL, "https:") || (s.trusts(peerOf(r)) && strings.EqualFold(outermost, "https"))
}

// origin is where browsers reach Ambit.
func (s *site) origin(r *http.Request) string {
	if s.secure(r) {
		return cmp.Or(s.PublicURL, "https://"+r.Host)
	}
	return cmp.Or(s.PublicURL, "http://"+r.Host)
}
