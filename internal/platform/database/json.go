package database

import (
	"database/sql"
	"encoding/json"
	"fmt"
)

// JSON scans a json or jsonb column into target. Null leaves target as it is.
func JSON[Value any](target *Value) sql.Scanner { return jsonScanner[Value]{target} }

type jsonScanner[Value any] struct{ target *Value }

func (s jsonScanner[Value]) Scan(src any) error {
	switch encoded := src.(type) {
	case nil:
		return nil
	case []byte:
		return json.Unmarshal(encoded, s.target)
	}
	return fmt.Errorf("cannot read %T as JSON", src)
}
