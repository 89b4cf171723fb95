package web

import (
	"sync"

	"github.com/google/uuid"
	"golang.org/x/time/rate"

	"ambit/internal/platform/fault"
)

// burstSeconds is how many seconds' worth of requests a user may make at once.
const burstSeconds = 10

// pace applies the rate limit, so that one user's runaway program cannot starve the others.
type pace struct {
	perSecond int

	mutex sync.Mutex
	users map[uuid.UUID]*rate.Limiter
}

func (p *pace) admit(user uuid.UUID) error {
	if p.perSecond == 0 {
		return nil
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.users[user] == nil {
		p.users[user] = rate.NewLimiter(rate.Limit(p.perSecond), p.perSecond*burstSeconds)
	}
	if p.users[user].Allow() {
		return nil
	}
	return fault.New(fault.Throttled, "TooManyRequests",
		"You are making more than %d requests a second, so this one was not carried out. Try again in a moment.", p.perSecond).
		With("retryAfterSeconds", "1")
}
