package cli

import (
	"net"
	"testing"
)

func TestWhichServersAreExposed(t *testing.T) {
	for _, test := range []struct {
		listening, publicURL string
		want                 bool
	}{
		{"127.0.0.1", "", false},
		{"::1", "", false},
		{"127.0.0.1", "http://localhost:3000", false},
		{"127.0.0.1", "https://[::1]", false},
		{"0.0.0.0", "", true},
		{"::", "http://localhost:8080", true},
		{"192.0.2.1", "", true},
		{"127.0.0.1", "https://ambit.example.org", true},
	} {
		if got := exposed(net.ParseIP(test.listening), test.publicURL); got != test.want {
			t.Errorf("%+v: got %t", test, got)
		}
	}
}
