package datastore

// wrap is SQL that goes around an expression. The zero value adds nothing.
type wrap struct{ before, after string }

func (w wrap) around(expression string) string { return w.before + expression + w.after }

func call(function string) wrap { return wrap{function + "(", ")"} }

func castTo(typeName string) wrap { return wrap{"CAST(", " AS " + typeName + ")"} }

// columnType says how SQL reads, compares and sorts the values of a column.
type columnType struct {
	kind kind
	// typeName is the database's name for the type, where a message needs it.
	typeName string
	// isJSON marks a column that is an object in 4D's dialect.
	isJSON bool

	// read selects the column.
	read wrap
	// stored is the column as a value that its type's operators take.
	stored wrap
	// collation is that of a key, which the columns that refer to it are compared in.
	collation wrap
	// parameter turns a parameter into a value of the type. fraction does that for
	// a number that is compared with an integer and is none.
	parameter, fraction wrap
	// exact goes around both sides of ===, and order around both sides of < and
	// around what is sorted.
	exact, order wrap
	// fold gives the text that is matched without regard to case.
	fold wrap

	// canHold, if set, reports whether the type has a value for a parameter.
	canHold func(parameter any) bool
	// alsoRequire, if set, returns a condition to add to a comparison. It lets an index
	// serve where a wrap hides the column, or leaves out values of another type.
	alsoRequire func(column, operator string, parameters []any) (fragment, bool)
	// mixed is set where a number may be stored either as a number or as its text.
	mixed bool
}

// forms returns the ways in which a column may hold a parameter.
func (t *columnType) forms(parameter any) []any {
	if !t.mixed {
		return []any{parameter}
	}
	written, isText := parameter.(string)
	if !isText {
		return []any{parameter, keyText(parameter)}
	}
	if n, ok := plainNumber(written); ok {
		return []any{written, n}
	}
	return []any{written}
}

// bind returns a parameter as a value of the type.
func (t *columnType) bind(parameter any) fragment {
	return fragment{t.parameter.around(hole), []any{parameter}}
}

func (c *class) storedColumn(a *attribute) fragment { return raw(a.stored.around(c.column(a))) }

// withKey selects the row whose key is a value as the driver returned it.
func (c *class) withKey(stored any) fragment {
	return compose("%s = %s", c.storedColumn(c.key), c.key.bind(stored))
}

// side is one of a relation's two columns, in the table that goes by alias.
func (r *relation) side(alias string, a *attribute) fragment {
	return raw(r.collation.around(a.stored.around(alias + "." + quote(a.name))))
}

// leadingFrom selects the rows that a relation leads to from a value of its near column.
func (r *relation) leadingFrom(stored any) fragment {
	parameters := []any{stored}
	if r.far.kind != untyped { // Between columns without a type, 1 and '1' are different keys.
		parameters = r.far.forms(stored)
	}
	var values []fragment
	for _, parameter := range parameters {
		values = append(values, r.far.bind(parameter))
	}
	return compose("%s IN (%s)", r.side(quote(r.target.table), r.far), join(values))
}
