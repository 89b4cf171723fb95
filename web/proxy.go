package web

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

func peerOf(r *http.Request) netip.Addr {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // net/http sets it from the connection
	return peer.Addr().Unmap()
}

func (s *site) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(s.TrustedProxies, func(network netip.Prefix) bool { return network.Contains(address) })
}

// clientAddress is the nearest address that is not a trusted proxy's. Anything further back is the client's own claim.
func (s *site) clientAddress(r *http.Request) string {
	address := peerOf(r)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		forwarded, err := netip.ParseAddr(strings.TrimSpace(hop))
		if !s.trusts(address) || err != nil {
			break
		}
		address = forwarded.Unmap().WithZone("")
	}
	return address.String()
}

// secure reports whether the browser reaches Ambit by HTTPS.
func (s *site) secure(r *http.Request) bool {
	return r.TLS != nil || strings.HasPrefix(s.PublicURL, "https:") || (s.trusts(peerOf(r)) && r.Header.Get("X-Forwarded-Proto") == "https")
}
