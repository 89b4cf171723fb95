package literal

var monthNames = [...]string{
	"january", "february", "march", "april", "may", "june",
	"july", "august", "september", "october", "november", "december",
}

// Parse reads a date with a four-digit year, and perhaps a time and a zone. FitsOrder then says if the day exists.
func (m *Moment) Parse(text []byte) bool {
	*m = Moment{}
	c := cursor{text: text}
	if !m.parseDate(&c) {
		return false
	}
	if c.done() {
		return true
	}
	if !c.take('T') {
		c.take(',')
		if !c.takeSpace() {
			return false
		}
	}
	return m.parseTime(&c) && m.parseZone(&c) && c.done()
}

func (m *Moment) parseDate(c *cursor) bool {
	first, firstLength := c.number()
	if firstLength == 0 {
		return m.parseMonthNameFirst(c)
	}
	if c.done() || firstLength == 3 || firstLength > 4 {
		return false
	}
	separator := c.text[c.at]
	if separator != '-' && separator != '/' && separator != '.' && separator != ' ' {
		return false
	}
	c.at++
	second, secondLength := c.number()
	if secondLength == 0 && firstLength <= 2 {
		m.day, m.month = first, c.monthName()
		return m.month > 0 && c.take(separator) && m.parseYear(c)
	}
	if secondLength == 0 || secondLength > 2 || separator == ' ' || !c.take(separator) {
		return false
	}
	if firstLength <= 2 {
		m.day, m.month, m.NeedsOrder = first, second, first != second
		return m.parseYear(c)
	}
	day, dayLength := c.number()
	m.year, m.month, m.day = first, second, day
	if separator == '.' {
		// 2024.1.5 is more often a version.
		return secondLength == 2 && dayLength == 2
	}
	return dayLength == 1 || dayLength == 2
}

func (m *Moment) parseMonthNameFirst(c *cursor) bool {
	if m.month = c.monthName(); m.month == 0 || !c.take(' ') {
		return false
	}
	day, length := c.number()
	m.day = day
	c.take(',')
	return (length == 1 || length == 2) && c.take(' ') && m.parseYear(c)
}

func (m *Moment) parseYear(c *cursor) bool {
	year, length := c.number()
	m.year = year
	return length == 4
}

func (m *Moment) parseTime(c *cursor) bool {
	m.HasTime = true
	var length int
	if m.hour, length = c.number(); length < 1 || length > 2 || !c.take(':') {
		return false
	}
	if m.minute, length = c.number(); length != 2 {
		return false
	}
	if c.take(':') {
		if m.second, length = c.number(); length != 2 {
			return false
		}
		if (c.take('.') || c.take(',')) && !m.parseFraction(c) {
			return false
		}
	}
	return m.parseHalfOfDay(c) && m.hour < 24 && m.minute < 60 && m.second < 60
}

// parseFraction refuses digits finer than microseconds, which would be lost.
func (m *Moment) parseFraction(c *cursor) bool {
	digits := c.text[c.at:skipDigits(c.text, c.at)]
	c.at += len(digits)
	for i := range 6 {
		m.microsecond *= 10
		if i < len(digits) {
			m.microsecond += int(digits[i] - '0')
		}
	}
	return len(digits) > 0 && allZeros(digits[min(len(digits), 6):])
}

func (m *Moment) parseHalfOfDay(c *cursor) bool {
	start := c.at
	c.takeSpace()
	word := c.word()
	afternoon := equalFold(word, "pm")
	if !afternoon && !equalFold(word, "am") {
		c.at = start
		return true
	}
	valid := m.hour >= 1 && m.hour <= 12
	if m.hour %= 12; afternoon {
		m.hour += 12
	}
	return valid
}

func (m *Moment) parseZone(c *cursor) bool {
	if c.done() {
		return true
	}
	m.HasZone = true
	c.takeSpace()
	if word := c.word(); len(word) > 0 {
		return equalFold(word, "z") || equalFold(word, "utc") || equalFold(word, "gmt")
	}
	sign := 1
	if c.take('-') {
		sign = -1
	} else if !c.take('+') {
		return false
	}
	hours, length := c.number()
	minutes := 0
	switch {
	case length == 4:
		hours, minutes = hours/100, hours%100
	case length != 2:
		return false
	case c.take(':'):
		if minutes, length = c.number(); length != 2 {
			return false
		}
	}
	m.offsetMinutes = sign * (60*hours + minutes)
	return hours < 16 && minutes < 60
}

type cursor struct {
	text []byte
	at   int
}

func (c *cursor) done() bool { return c.at >= len(c.text) }

func (c *cursor) take(b byte) bool {
	if c.done() || c.text[c.at] != b {
		return false
	}
	c.at++
	return true
}

// takeSpace also takes the narrow no-break space that newer systems put before AM and PM.
func (c *cursor) takeSpace() bool {
	const narrow = "\u202F"
	if hasPrefix(c.text[c.at:], narrow) {
		c.at += len(narrow)
		return true
	}
	return c.take(' ')
}

func (c *cursor) number() (value, length int) {
	for _, b := range c.text[c.at:] {
		if !isDigit(b) {
			break
		}
		value = 10*value + int(b-'0')
		length++
	}
	c.at += length
	return value, length
}

func (c *cursor) word() []byte {
	start := c.at
	for !c.done() && isLetter(c.text[c.at]) {
		c.at++
	}
	return c.text[start:c.at]
}

// monthName reads an English month, whole or shortened. It returns 0 for any other word.
func (c *cursor) monthName() int {
	word := c.word()
	for i, name := range monthNames {
		if equalFold(word, name) || equalFold(word, name[:3]) || name == "september" && equalFold(word, "sept") {
			return i + 1
		}
	}
	return 0
}
