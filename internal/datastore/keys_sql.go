package datastore

import (
	"database/sql/driver"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"modernc.org/sqlite"
)

// A list of keys goes to the database as one parameter, since both limit their number.

// quoteEscaper escapes a text between double quotes, in JSON and in an array of PostgreSQL.
var quoteEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// sqliteKeyList sends a JSON array. A key that JSON would not carry unchanged goes
// as ["its hex digits"], which seatgate_key turns back into the value.
func sqliteKeyList(_ *columnType, keys []StoredKey) fragment {
	items := make([]string, len(keys))
	for i, key := range keys {
		switch valueType, value := key.split(); {
		case valueType == integerKey:
			items[i] = value
		case valueType == textKey && storable(value) && !strings.ContainsFunc(value, isControl):
			items[i] = `"` + quoteEscaper.Replace(value) + `"`
		default:
			items[i] = `["` + hex.EncodeToString([]byte(key)) + `"]`
		}
	}
	const list = `SELECT item.key AS position, CASE type WHEN 'array' THEN seatgate_key(unhex(value ->> 0)) ELSE value END AS key
		FROM json_each(` + hole + `) AS item`
	return fragment{list, []any{"[" + strings.Join(items, ",") + "]"}}
}

func isControl(r rune) bool { return r < ' ' }

func init() {
	sqlite.MustRegisterDeterministicScalarFunction("seatgate_key", 1, func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
		key, _ := args[0].([]byte)
		if len(key) == 0 {
			return nil, fmt.Errorf("%v is not a key", args[0])
		}
		switch valueType, value := StoredKey(key).split(); valueType {
		case floatKey:
			return strconv.ParseFloat(value, 64)
		case blobKey:
			return []byte(value), nil
		default:
			return value, nil
		}
	})
}

// postgresKeyList sends an array of texts, each of which is cast to the key's type.
func postgresKeyList(t *columnType, keys []StoredKey) fragment {
	items := make([]string, len(keys))
	for i, key := range keys {
		valueType, value := key.split()
		if valueType == blobKey {
			value = `\x` + hex.EncodeToString([]byte(value))
		}
		items[i] = `"` + quoteEscaper.Replace(value) + `"`
	}
	list := "SELECT item.position, " + t.parameter.around("item.written") + " AS key" +
		" FROM unnest(CAST(" + hole + " AS text[])) WITH ORDINALITY AS item (written, position)"
	return fragment{list, []any{"{" + strings.Join(items, ",") + "}"}}
}

// postgresTime writes a time so that it can be cast to a date or to either kind of timestamp.
func postgresTime(t time.Time) string {
	t = t.UTC()
	rest := t.Format("-01-02 15:04:05.999999Z")
	if t.Year() < 1 { // PostgreSQL has no year 0.
		return fmt.Sprintf("%04d%s BC", 1-t.Year(), rest)
	}
	return fmt.Sprintf("%04d%s", t.Year(), rest)
}
