package datastore

import (
	"cmp"
	"database/sql"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

var (
	seed   = flag.Uint64("seed", 1, "the seed of the rows and of the queries that are compared with plain SQL")
	rounds = flag.Int("rounds", 300, "how many random queries are compared on each database")
)

const sampleRows = 30

// oddDefaults are the session defaults of the role that Seatgate connects as.
const oddDefaults = `
	CREATE ROLE odd SUPERUSER LOGIN;
	ALTER ROLE odd SET DateStyle = 'SQL, DMY';
	ALTER ROLE odd SET IntervalStyle = 'sql_standard';
	ALTER ROLE odd SET TimeZone = 'Asia/Kathmandu';
	ALTER ROLE odd SET bytea_output = 'escape';
	ALTER ROLE odd SET extra_float_digits = -3;
	ALTER ROLE odd SET standard_conforming_strings = off;
	ALTER ROLE odd SET backslash_quote = off;
	ALTER ROLE odd SET client_encoding = 'LATIN1';
	ALTER ROLE odd SET array_nulls = off;
	ALTER ROLE odd SET xmloption = 'document';
	ALTER ROLE odd SET quote_all_identifiers = on;
	ALTER ROLE odd SET transform_null_equals = on;`

// samples is a table with a column of each type, as Seatgate and as plain SQL see it.
type samples struct {
	types  []sampleType
	random *rand.Rand
	class  Class
	plain  *sql.DB
	// typed gives a literal the type of a column.
	typed func(literal string, t sampleType) string
}

func columnName(i int) string { return fmt.Sprint("c", i) }

func pick[T any](random *rand.Rand, items []T) T { return items[random.IntN(len(items))] }

func formatted(format, expression string) string {
	return fmt.Sprintf(cmp.Or(format, "%s"), expression)
}

// script makes the table. Its first rows hold each value once, and the others random values and nulls.
func (s *samples) script() string {
	script := "CREATE TABLE samples (id INTEGER PRIMARY KEY"
	for i, t := range s.types {
		script += ", " + columnName(i) + " " + t.declared
	}
	script += ");\n"
	for id := range sampleRows {
		script += fmt.Sprint("INSERT INTO samples VALUES (", id)
		for _, t := range s.types {
			script += ", " + s.storedLiteral(t, id)
		}
		script += ");\n"
	}
	return script
}

func (s *samples) storedLiteral(t sampleType, id int) string {
	values := t.list()
	if id >= len(values) {
		id = s.random.IntN(len(values) + 1)
	}
	if id == len(values) {
		return "NULL"
	}
	if t.spellings == nil {
		return t.sql(values[id])
	}
	return formatted(pick(s.random, t.spellings), t.sql(values[id]))
}

func sqliteSampleTable(t *testing.T) *samples {
	s := &samples{types: sqliteSamples, random: rand.New(rand.NewPCG(*seed, 0))}
	s.typed = func(literal string, _ sampleType) string { return literal }
	store, err := open(t, onSQLite, s.script())
	rig.Check(t, err)
	s.class = classOf(t, store, Viewer{Held: remote().Held}, "samples")
	s.plain = store.db
	return s
}

func postgresSampleTable(t *testing.T) *samples {
	s := &samples{types: postgresSamples, random: rand.New(rand.NewPCG(*seed, 0))}
	s.typed = func(literal string, t sampleType) string { return "CAST(" + literal + " AS " + t.declared + ")" }
	server := rig.StartPostgres(t)
	rig.Check(t, server.Exec("ALTER ROLE test SET TimeZone = 'UTC';"+oddDefaults+postgresOwnTypes))
	rig.Check(t, server.Exec(s.script()))
	store, err := open(t, "url = '"+strings.Replace(server.URL, "test@", "odd@", 1)+"'", "")
	rig.Check(t, err)
	s.class = classOf(t, store, Viewer{Held: remote().Held}, "samples")
	s.plain, err = sql.Open("pgx", server.URL)
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, s.plain.Close()) })
	return s
}

// question is one condition, as a $filter with its $params and as plain SQL.
type question struct {
	filter, sql string
	params      []any
}

var comparators = []string{"=", "==", "===", "!=", "!==", "<", "<=", ">", ">=", "IN", "null"}

// ask returns a comparison of a column, and adds its values to those of q.
func (s *samples) ask(q question, column int, comparator string) question {
	t, name := s.types[column], columnName(column)
	value, second := pick(s.random, t.list()), pick(s.random, t.list())
	format := cmp.Or(t.loose, t.exact)
	if comparator == "===" || comparator == "!==" || comparator == "IN" {
		format = t.exact
	}
	left := formatted(format, name)
	right := formatted(format, s.typed(t.sql(value), t))

	var param any = t.given(value)
	switch comparator {
	case "null":
		return question{name + " = null", name + " IS NULL", q.params}
	case "IN":
		param = []any{param, t.given(second)}
		q.sql = fmt.Sprintf("%s IN (%s, %s)", left, right, formatted(format, s.typed(t.sql(second), t)))
	case "=", "==", "===":
		q.sql = left + " = " + right
	case "!=", "!==":
		q.sql = fmt.Sprintf("(%s <> %s OR %s IS NULL)", left, right, name)
	default:
		q.sql = left + " " + comparator + " " + right
	}
	q.params = append(q.params, param)
	q.filter = fmt.Sprintf("%s %s :%d", name, comparator, len(q.params))
	if comparator != "IN" && s.random.IntN(2) == 0 {
		q.filter = fmt.Sprintf(`%s %s \u0022%s\u0022`, name, comparator, strings.ReplaceAll(t.given(value), `"`, `\u0022\u0022`))
	}
	return q
}

func (s *samples) orderedColumns() (columns []int) {
	for i, t := range s.types {
		if !t.unordered {
			columns = append(columns, i)
		}
	}
	return columns
}

func (s *samples) askAnything(q question, depth int) question {
	if depth == 0 || s.random.IntN(4) == 0 {
		return s.ask(q, pick(s.random, s.orderedColumns()), pick(s.random, comparators))
	}
	left := s.askAnything(q, depth-1)
	right := s.askAnything(left, depth-1)
	joint := pick(s.random, [][2]string{
		{"(%s AND %s)", "(%s AND %s)"},
		{"(%s OR %s)", "(%s OR %s)"},
		{"(%s EXCEPT %s)", "(%s AND NOT COALESCE(%s, FALSE))"},
		{"NOT(%s AND %s)", "(NOT COALESCE(%s AND %s, FALSE))"},
	})
	return question{fmt.Sprintf(joint[0], left.filter, right.filter), fmt.Sprintf(joint[1], left.sql, right.sql), right.params}
}

// agree checks that Seatgate and plain SQL give the same rows, sorted by the same columns.
func (s *samples) agree(t *testing.T, q question, sortBy ...int) {
	t.Helper()
	var order, plainOrder []string
	for _, column := range sortBy {
		way := pick(s.random, [][2]string{{" asc", " NULLS FIRST"}, {" desc", " DESC NULLS LAST"}})
		order = append(order, columnName(column)+way[0])
		plainOrder = append(plainOrder, formatted(cmp.Or(s.types[column].loose, s.types[column].exact), columnName(column))+way[1])
	}
	plain := "SELECT id FROM samples WHERE " + q.sql + " ORDER BY " + strings.Join(append(plainOrder, "id"), ", ")
	wanted := strings.Join(firstColumn(t, s.plain, plain), " ")

	found, err := s.class.All()
	rig.Check(t, err)
	found, err = found.Filter(q.filter, q.params)
	if err == nil {
		found, err = found.OrderBy(strings.Join(order, ","))
	}
	got := fmt.Sprint(err)
	if err == nil {
		got = keysOf(t, found)
	}
	if got != wanted {
		t.Errorf("seed %d, %s: $filter=%s $params=%q $orderby=%s\ngot  %s\nwant %s\nfrom %s",
			*seed, s.types[sortBy[0]].declared, q.filter, q.params, order, got, wanted, plain)
	}
}

func firstColumn(t *testing.T, db querier, query string, args ...any) (values []string) {
	t.Helper()
	rows, err := db.QueryContext(t.Context(), query, args...)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	defer rows.Close()
	for rows.Next() {
		var value string
		rig.Check(t, rows.Scan(&value))
		values = append(values, value)
	}
	rig.Check(t, rows.Err())
	return values
}

func (s *samples) checkAgainstPlainSQL(t *testing.T) {
	for _, column := range s.orderedColumns() {
		for _, comparator := range comparators {
			s.agree(t, s.ask(question{}, column, comparator), column)
		}
	}
	for range *rounds {
		s.agree(t, s.askAnything(question{}, 3), pick(s.random, s.orderedColumns()), pick(s.random, s.orderedColumns()))
	}
}

// checkRoundTrips writes what each row shows into a new row, which must show the same and equal it in plain SQL.
func (s *samples) checkRoundTrips(t *testing.T) {
	for id := range int64(sampleRows) {
		original, err := s.class.Get(t.Context(), id)
		rig.Check(t, err)
		twin := s.class.New()
		for _, a := range s.class.attributes {
			rig.Check(t, twin.Set(a.name, original.value(a)))
		}
		rig.Check(t, twin.Set("id", int64(-1)))
		rig.Check(t, twin.Save(t.Context()))

		for i, sample := range s.types {
			a := s.class.attribute(columnName(i))
			want(t, sample.declared+" written back", keyText(twin.value(a)), keyText(original.value(a)))
		}
		var differences []string
		for _, i := range s.orderedColumns() {
			mine, theirs := formatted(s.types[i].exact, "a."+columnName(i)), formatted(s.types[i].exact, "b."+columnName(i))
			differences = append(differences, fmt.Sprintf("CASE WHEN %s IS DISTINCT FROM %s THEN '%s ' ELSE '' END", mine, theirs, columnName(i)))
		}
		query := fmt.Sprintf("SELECT %s FROM samples a, samples b WHERE a.id = -1 AND b.id = %d", strings.Join(differences, " || "), id)
		want(t, fmt.Sprint("columns of row ", id, " that changed on the way"), firstColumn(t, s.plain, query)[0], "")
		rig.Check(t, twin.Drop(t.Context()))
	}
}

func (s *samples) checkRefusals(t *testing.T) {
	all, err := s.class.All()
	rig.Check(t, err)
	for i, sample := range s.types {
		if !sample.unordered {
			continue
		}
		for _, comparator := range comparators {
			q := s.ask(question{}, i, comparator)
			_, err := all.Filter(q.filter, q.params)
			named := strings.HasPrefix(fmt.Sprint(err), fmt.Sprintf("%s cannot be used on %q", strings.ToLower(comparator), columnName(i)))
			want(t, sample.declared+" refuses "+comparator, named, comparator != "null")
		}
		want(t, "sorting "+sample.declared, keys(t, s.class, "", columnName(i)), "error 1810")
	}
}

// plan returns how the database would run a statement, if it avoided reading whole tables.
func (s *samples) plan(t *testing.T, statement fragment) string {
	store := s.class.view.store
	tx, err := store.db.BeginTx(t.Context(), nil)
	rig.Check(t, err)
	defer func() { rig.Check(t, tx.Rollback()) }()
	if store.file == nil {
		_, err = tx.ExecContext(t.Context(), "SET LOCAL enable_seqscan = off; SET LOCAL enable_sort = off; SET LOCAL jit = off")
		rig.Check(t, err)
		return strings.Join(firstColumn(t, tx, "EXPLAIN "+store.dialect.number(statement), statement.args...), "\n")
	}
	rows, err := tx.QueryContext(t.Context(), "EXPLAIN QUERY PLAN "+store.dialect.number(statement), statement.args...)
	rig.Check(t, err)
	defer rows.Close()
	plan := ""
	for rows.Next() {
		var step string
		rig.Check(t, rows.Scan(new(int), new(int), new(int), &step))
		plan += step + "\n"
	}
	rig.Check(t, rows.Err())
	return plan
}

func (s *samples) wantIndexed(t *testing.T, column int, sign string, comparators ...string) {
	all, err := s.class.All()
	rig.Check(t, err)
	for _, comparator := range comparators {
		q := s.ask(question{}, column, comparator)
		found, err := all.Filter(q.filter, q.params)
		rig.Check(t, err)
		plan := s.plan(t, compose("SELECT count(*) FROM samples WHERE %s", found.where))
		if !strings.Contains(plan, sign) {
			t.Errorf("%s: %s uses no index:\n%s", s.types[column].declared, q.filter, plan)
		}
	}
}

func (s *samples) checkPostgresIndexes(t *testing.T) {
	all, err := s.class.All()
	rig.Check(t, err)
	for _, i := range s.orderedColumns() {
		name := columnName(i)
		script := fmt.Sprintf("CREATE INDEX ON samples (%s); CREATE INDEX ON samples (%s NULLS FIRST, id)", name, formatted(s.types[i].loose, name))
		_, err := s.plain.ExecContext(t.Context(), script)
		rig.Check(t, err)
		s.wantIndexed(t, i, "Index Cond", "=", "===", "IN", "<", ">=")

		sorted, err := all.OrderBy(name)
		rig.Check(t, err)
		if plan := s.plan(t, sorted.statement(raw("id"))); strings.Contains(plan, "Sort") {
			t.Errorf("%s is sorted without its index:\n%s", s.types[i].declared, plan)
		}
	}
	sorted, err := all.OrderBy("id desc")
	rig.Check(t, err)
	plan := s.plan(t, sorted.statement(raw("id")))
	want(t, "an ordinary index sorts a column without nulls: "+plan, strings.Contains(plan, "Sort"), false)
}

func (s *samples) checkSQLiteIndexes(t *testing.T) {
	for i, sample := range s.types {
		_, err := s.plain.ExecContext(t.Context(), fmt.Sprintf("CREATE INDEX i%d ON samples (%s)", i, columnName(i)))
		rig.Check(t, err)
		switch k := s.class.attribute(columnName(i)).kind; {
		case strings.Contains(sample.declared, "NOCASE"): // Its index is in another order than === needs.
		case k == boolean:
			s.wantIndexed(t, i, "SEARCH", "=")
		case slices.Contains([]kind{text, untyped}, k):
			s.wantIndexed(t, i, "SEARCH", "===", "IN")
		default:
			s.wantIndexed(t, i, "SEARCH", "=", "===", "IN", "<", ">=")
		}
	}
}

func TestEveryTypeOnSQLite(t *testing.T) {
	t.Parallel()
	s := sqliteSampleTable(t)
	t.Run("filters and orders agree with plain SQL", s.checkAgainstPlainSQL)
	t.Run("what is shown can be written back", s.checkRoundTrips)
	t.Run("indexes serve", s.checkSQLiteIndexes)
	t.Run("as keys and in relations", s.checkKeys)
}

func TestEveryTypeOnPostgres(t *testing.T) {
	t.Parallel()
	s := postgresSampleTable(t)
	t.Run("filters and orders agree with plain SQL", s.checkAgainstPlainSQL)
	t.Run("what is shown can be written back", s.checkRoundTrips)
	t.Run("types without an order refuse by name", s.checkRefusals)
	t.Run("indexes serve", s.checkPostgresIndexes)
	t.Run("as keys and in relations", s.checkKeys)
}
