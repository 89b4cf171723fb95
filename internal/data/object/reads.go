package object

import (
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/value"
)

// Reads holds the version of each object that slow work has read outside a transaction.
type Reads map[*Type]map[string]int64

// Note records that a type, and any given objects of it, were read. If an object is read twice, its first version is kept.
func (r Reads) Note(t *Type, objects ...Object) {
	if r[t] == nil {
		r[t] = map[string]int64{}
	}
	for _, o := range objects {
		if _, seen := r[t][o.Key()]; !seen {
			r[t][o.Key()] = o.version
		}
	}
}

// Outdated reports whether anything that was read has changed since: an object, or its type's definition, data or policy.
// The batch must hold the locks of the objects that it will edit.
func (b *Batch) Outdated(reads Reads) (bool, error) {
	for was, versions := range reads {
		now, err := b.Type(was.RID().String())
		if err != nil {
			return false, err
		}
		if now.Version != was.Version || now.Source.Version.Number != was.Source.Version.Number ||
			now.Source.PolicyVersion != was.Source.PolicyVersion {
			return true, nil
		}
		var keys, numbers value.List
		for key, version := range versions {
			keys, numbers = append(keys, key), append(numbers, value.OfDouble(float64(version)))
		}
		changed, err := database.Exists(b.DB, gorm.Expr(`SELECT FROM unnest(?::text[], ?::text[]) seen (key, version)
			JOIN object_edits e ON e.store_id = ? AND e.key = seen.key COLLATE "C"
				WHERE e.version <> seen.version::bigint`, keys, numbers, now.storeID))
		if changed || err != nil {
			return changed, err
		}
	}
	return false, nil
}
