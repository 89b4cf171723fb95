package xlsx

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// appendShown appends a code or a clock as Excel shows it. It reports false for a number that is neither.
func (f numberFormat) appendShown(dst []byte, number float64) ([]byte, bool) {
	const daysInFirstMonth = 31
	if f.sections == nil {
		return dst, false
	}
	s, size := f.sectionFor(number), math.Abs(number)
	switch {
	case f.kind == code && number >= 0 && number < 1<<53 && number == math.Trunc(number):
		return s.appendCode(dst, int64(number)), true
	case f.kind != clock || size >= endSerial || size >= daysInFirstMonth+1 && s.has("d"):
		return dst, false
	case number < 0:
		dst = append(dst, '-')
	}
	return s.appendClock(dst, size), true
}

// sectionFor follows conditions only. Without any, the other sections just dress up negative numbers and zero.
func (f numberFormat) sectionFor(number float64) section {
	for _, s := range f.sections {
		sign := [...]string{"<", "=", ">"}[1+cmp.Compare(number, s.bound)]
		if s.comparison == "" || strings.Contains(s.comparison, sign) {
			return s
		}
	}
	return section{tokens: []token{{symbol: "0"}}}
}

func (s section) has(prefixes ...string) bool {
	return slices.ContainsFunc(s.tokens, func(t token) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(t.symbol, prefix) })
	})
}

// appendCode fills the places from the right. The first place takes any digits that are left over.
func (s section) appendCode(dst []byte, number int64) []byte {
	digits := strings.TrimPrefix(strconv.FormatInt(number, 10), "0")
	first := slices.IndexFunc(s.tokens, func(t token) bool { return t.symbol != "" })
	shown := ""
	for i, t := range slices.Backward(s.tokens) {
		switch rest := len(digits) - 1; {
		case t.symbol == "" || digits == "" && t.symbol == "0":
			shown = t.text + shown
		case i == first:
			shown = digits + shown
		case digits != "":
			shown, digits = digits[rest:]+shown, digits[:rest]
		}
	}
	return append(dst, shown...)
}

var clockUnits = map[byte]struct {
	length time.Duration
	cycle  int64
}{'d': {24 * time.Hour, 32}, 'h': {time.Hour, 24}, 'm': {time.Minute, 60}, 's': {time.Second, 60}}

// appendClock rounds to the second, or to the fraction of one that is shown, and cuts off larger units.
func (s section) appendClock(dst []byte, serial float64) []byte {
	step := 1000.0
	for _, t := range s.tokens {
		if strings.HasPrefix(t.symbol, ".0") {
			step = math.Pow10(max(len(".000")-len(t.symbol), 0))
		}
	}
	millis := int64(math.Round(math.Round(serial*millisPerDay)/step) * step)
	for _, t := range s.tokens {
		letters := strings.Trim(t.symbol, "[]")
		switch morning, afternoon, isHalf := strings.Cut(t.text, "/"); {
		case t.symbol == "am/pm":
			dst = time.UnixMilli(millis).UTC().AppendFormat(dst, "PM")
		case isHalf && len(t.symbol) > 1 && millis%millisPerDay < millisPerDay/2:
			dst = append(dst, morning...)
		case isHalf && len(t.symbol) > 1:
			dst = append(dst, afternoon...)
		case strings.HasPrefix(t.symbol, ".0"):
			dst = append(dst, fmt.Sprintf(".%03d", millis%1000)[:min(len(t.symbol), len(".000"))]...)
		case letters == "" || clockUnits[letters[0]].cycle == 0:
			dst = append(dst, t.text...)
		default:
			unit := clockUnits[letters[0]]
			count := millis / unit.length.Milliseconds()
			if letters == t.symbol {
				count %= unit.cycle
			}
			if letters[0] == 'h' && s.has("a", "上午") {
				count = (count+11)%12 + 1
			}
			dst = fmt.Appendf(dst, "%0*d", min(len(letters), 2), count)
		}
	}
	return dst
}
