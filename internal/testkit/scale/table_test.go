//go:build scale

package scale_test

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	. "ambit/internal/testkit/apptest"
)

// table gathers ratios in named rows, and prints how each row stands to its target.
type table struct {
	title  string
	target float64
	names  []string
	rows   map[string][]ratio
}

// ratio is of two times, in milliseconds.
type ratio struct {
	about      string
	time, base float64
}

func (r ratio) value() float64 { return r.time / r.base }

func (t *table) add(row, about string, time, base float64) {
	if t.rows == nil {
		t.rows = map[string][]ratio{}
	}
	if t.rows[row] == nil {
		t.names = append(t.names, row)
	}
	t.rows[row] = append(t.rows[row], ratio{about, time, base})
}

func (t *table) print() {
	fmt.Printf("\n%s (target: at most %g)\n", t.title, t.target)
	out := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "\tmedian ms\tmedian ratio\tworst\tmisses\t")
	for _, name := range t.names {
		row := slices.SortedFunc(slices.Values(t.rows[name]), func(a, b ratio) int { return cmp.Compare(b.value(), a.value()) })
		misses := slices.DeleteFunc(slices.Clone(row), func(r ratio) bool { return r.value() <= t.target })
		worst := Each(row[:max(1, min(len(misses), *shown))], func(r ratio) string {
			return fmt.Sprintf("%s %.1f ms ÷ %.1f", r.about, r.time, r.base)
		})
		fmt.Fprintf(out, "%s\t%.1f\t%.2f\t%.2f\t%d of %d\t%s\n", name, Median(Each(row, func(r ratio) float64 { return r.time })),
			Median(Each(row, ratio.value)), row[0].value(), len(misses), len(row), strings.Join(worst, "; "))
	}
	out.Flush()
}
