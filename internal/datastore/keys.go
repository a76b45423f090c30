package datastore

import (
	"context"
	"fmt"
	"strconv"
	"time"
)

const (
	// MaxKeys is the longest list of keys that a selection gives.
	MaxKeys = 100_000
	// maxKeyBytes bounds such a list where the keys are long texts.
	maxKeyBytes = 8 << 20
)

// StoredKey names one row, and can be kept outside the database. Unlike the key that
// an entity shows, it tells 1 from '1' and one spelling of a time from another.
// Its first byte is the type of the value, and the rest is the value.
type StoredKey string

const (
	integerKey = "i"
	floatKey   = "f"
	textKey    = "t"
	blobKey    = "b"
)

// storedKey takes a key as the driver returned it.
func storedKey(value any) StoredKey {
	switch v := value.(type) {
	case int64:
		return StoredKey(integerKey + strconv.FormatInt(v, 10))
	case float64:
		return StoredKey(floatKey + strconv.FormatFloat(v, 'g', -1, 64))
	case []byte:
		return StoredKey(blobKey + string(v))
	case time.Time:
		return StoredKey(textKey + postgresTime(v))
	case nil:
		return ""
	}
	return StoredKey(textKey + fmt.Sprint(value))
}

func (k StoredKey) split() (valueType, value string) { return string(k[:1]), string(k[1:]) }

// StoredKey is empty for an entity that is new.
func (e *Entity) StoredKey() StoredKey {
	if e.IsNew() {
		return ""
	}
	return storedKey(e.row[e.key.position])
}

// Keys returns the keys of the entities, in order. More than MaxKeys are an Invalid.
func (s Selection) Keys(ctx context.Context) ([]StoredKey, error) {
	if err := s.view.store.check(ctx, false); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	var keys []StoredKey
	var rows, size int
	statement := s.Slice(0, MaxKeys+1).statement(raw(s.key.read.around(s.column(s.key))))
	err := s.view.stream(ctx, statement, 1, func(row []any) bool {
		rows++
		if key := storedKey(row[0]); key != "" { // SQLite allows null as a key, but nothing finds such a row by it.
			keys = append(keys, key)
			size += len(key)
		}
		return size <= maxKeyBytes
	})
	switch {
	case err != nil:
		return nil, err
	case rows > MaxKeys:
		return nil, fail(Invalid, 0, "The selection of %s is over the limit of %d keys", s.name, MaxKeys)
	case size > maxKeyBytes:
		return nil, fail(Invalid, 0, "The selection of %s is over the limit of %d bytes of keys", s.name, maxKeyBytes)
	}
	return keys, nil
}

// listAlias is what a statement calls a list of keys. It has the columns position and key.
const listAlias = `"listed keys"`

const listOrder = listAlias + ".position, "

// WithKeys selects the entities that have these keys, in that order. A key that is
// repeated counts where it comes first, and one that All does not select is left out.
func (c Class) WithKeys(keys []StoredKey) (Selection, error) {
	s, err := c.All()
	if err != nil {
		return s, err
	}
	s.list = compose("(%s) AS "+listAlias, c.view.store.dialect.keyList(&c.key.columnType, distinctKeys(keys)))
	s.where = compose("%s AND %s IN (SELECT "+listAlias+".key FROM %s)", s.where, c.storedColumn(c.key), s.list)
	s.order = raw(listOrder)
	return s, nil
}

func distinctKeys(keys []StoredKey) []StoredKey {
	distinct := make([]StoredKey, 0, len(keys))
	seen := make(map[StoredKey]bool, len(keys))
	for _, key := range keys {
		if key != "" && !seen[key] {
			seen[key] = true
			distinct = append(distinct, key)
		}
	}
	return distinct
}

// source is the FROM and WHERE of a statement that needs the order. CROSS JOIN makes SQLite
// walk a list once and look up each row, where it might else search the list for each row.
func (s Selection) source() fragment {
	if s.list.text == "" {
		return compose("FROM %s WHERE %s", s.sql(), s.where)
	}
	return compose("FROM %s CROSS JOIN %s WHERE %s = "+listAlias+".key AND %s", s.list, s.sql(), s.storedColumn(s.key), s.where)
}
