// Package agreement holds a test that every way of reading run history agrees with a plain statement of who sees what.
package agreement
