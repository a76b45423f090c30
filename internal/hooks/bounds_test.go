package hooks

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/dop251/goja"
)

// vast makes the values that are cheap to have and ruinous to go through.
const vast = `
	const claim = {length: 2e9}, sparse = [], cyclic = []
	sparse.length = 2e9
	cyclic[0] = cyclic
	const nest = (depth, wrap) => { let v = []; while (depth--) v = wrap(v); return v }
	const deep = () => nest(2000, v => [v]), shared = () => nest(60, v => [v, v])
	const long = (thousands = 1e3) => "x".repeat(1e3).repeat(thousands), many = v => Array(100).fill(v);
`

func wantLimit(t *testing.T, limit string, expressions ...string) {
	t.Helper()
	for _, expression := range expressions {
		e := hook(t, vast+"try { "+expression+" } catch (e) {} finally { Session.logout() }")
		s := newSession()
		_, err := e.Authentify(t.Context(), Call{Session: s, Login: s, Response: &Response{Header: http.Header{}}}, nil)
		if err == nil || !strings.Contains(err.Error(), limit) || s.changes != nil {
			t.Errorf("%s: got %v and changes %v; want an error with %q", expression, err, s.changes, limit)
		}
	}
}

func TestListsAreBounded(t *testing.T) {
	const limit = "a list is over the limit of 2000000 items"
	for _, method := range strings.Fields(`concat copyWithin entries every fill filter find findIndex findLast findLastIndex flat flatMap
		forEach includes indexOf join keys lastIndexOf map reduce reduceRight reverse shift slice some sort splice toLocaleString
		toReversed toSorted toSpliced toString unshift values with`) {
		wantLimit(t, limit, `sparse.`+method+`(() => 0)`)
		if method != "concat" && method != "toString" {
			wantLimit(t, limit, `Array.prototype.`+method+`.call(claim, () => 0)`)
		}
	}
	wantLimit(t, limit,
		`Array.from(claim)`, `Array.from({length: "2e9"})`, `Array.from({length: [2e9]}, x => x)`, `Array.from(sparse)`,
		`[...sparse]`, `"" + sparse`, "`${sparse}`", `({})[sparse]`, `[sparse].flat()`, `[1].flatMap(() => sparse)`, `[].concat(sparse)`,
		`[].concat({length: 2e9, [Symbol.isConcatSpreadable]: true})`, `String.raw({raw: claim})`,
		`JSON.stringify(sparse)`, `JSON.stringify({}, sparse)`, `JSON.stringify({a: sparse}, ["a"])`,
		`new Uint8Array(2e9)`, `new Float64Array(claim)`, `Int32Array.from(claim)`, `new (new Int8Array(1).constructor)(2e9)`,
		`new (class extends Uint8Array {})(2e9)`, `new Uint8Array(new ArrayBuffer(3e6)).join()`,
		`Session.setPrivileges(sparse)`, `Response.send(sparse)`, `console.log(sparse)`, `use(Session.storage, s => { s.a = sparse })`,
		`use(Session.storage, s => { s.a.list.length = 2e9; s.a.list.fill(0) })`,
	)
	wantFailure(t, Call{}, vast+`return sparse`, limit)
	wantFailure(t, Call{}, vast+`throw sparse`, limit)
	wantFailure(t, Call{}, "\n\nArray.from({length: 2e9})", "hooks.js:3: "+limit)
}

func TestABoundHoldsHoweverItsFunctionIsReached(t *testing.T) {
	wantLimit(t, "2000000 items",
		`Array["fr" + "om"](claim)`, `Array[["from"]](claim)`, `Array?.from?.(claim)`, `[claim].map(Array.from.bind(Array, claim, undefined))`,
		`const {from} = Array; from(claim)`, `const {from: f} = Array; f(claim)`, `const {["fr" + "om"]: f} = Array; f(claim)`,
		`with (Array) from(claim)`, `Reflect.get(Array, "from")(claim)`, `eval("Array.from(claim)")`, `Function("c", "Array.from(c)")(claim)`,
		`Object.getOwnPropertyDescriptor(Array, "from").value(claim)`, `new globalThis["Uint8" + "Array"](2e9)`, `new ({Uint8Array})[Object.keys({Uint8Array})[0]](2e9)`,
		`Object.freeze(Array); Array.from(claim)`, `Object.freeze(Array.prototype); sparse.fill(0)`,
		`new (class extends Array { f() { this.length = 2e9; super.fill(0) } })().f()`,
	)
}

func TestEachWayToLengthenAListBoundsItsText(t *testing.T) {
	for _, lengthen := range []string{
		`list.length = 2e9`, `[list.length] = [2e9]`, `list[2e9] = 1`, `list = Array(2e9)`, `list = list.constructor(2e9)`, `Object.assign(list, {length: 2e9})`,
		`Object.defineProperty(list, "length", {value: 2e9})`, `for (let i = 0; i < 2000; i++) list = [list]`,
	} {
		wantFailure(t, Call{}, `let list = []; `+lengthen+`; return "" + list`, "over the limit")
	}
}

func TestArgumentListsAreBounded(t *testing.T) {
	wantLimit(t, "a call is over the limit of 200000 arguments",
		`Math.max.apply(null, claim)`, `Math.max(...sparse)`, `new Array(...long())`, `Reflect.apply(Math.max, null, claim)`, `Reflect.construct(Array, claim)`,
	)
}

func TestTextsAreBounded(t *testing.T) {
	wantLimit(t, "a text is over the limit of 32000000 characters",
		`"x".repeat(2e9)`, `"xy".repeat(2 ** 62)`, `"".padStart(2e9)`, `"".padEnd("2e9", "é")`, `"".concat(...many(long()))`,
		`let s = "x"; for (;;) s += s`, `let s = "x"; for (;;) s = s + s`, "let s = 'x'; for (;;) s = `${s}${s}`",
		`many(long()).join("")`, `many("").join(long())`, `many(long()).toLocaleString()`, `String.raw({raw: many(long())})`, `new Uint8Array(100).join(long())`,
		`many("x").join("").replaceAll("x", long())`, `many("x").join("").replace(/x/g, long())`, `many("x").join("").replace(/x/g, () => long())`,
		`long().replace("x", "$'".repeat(100))`, `long(10).replace(/.+/, "$&".repeat(1e4))`,
		`JSON.stringify([long(32e3)])`, `JSON.stringify([new String(long(32e3))])`, `JSON.stringify({a: long(32e3)}, ["a"])`,
		`JSON.stringify(nest(900, v => [v, ...many(0)]), null, 10)`, `const s = long(); for (;;) Response.send(s)`, `console.log(...many(long()))`,
	)
	wantLimit(t, "a regular expression is over the limit of 100000 characters",
		`new RegExp("(".repeat(2e6))`, `RegExp(long())`, `"".match(long())`, `"".matchAll(long())`, `"".search([long()])`, `/a/.compile(long())`,
	)
}

func TestRecursionInBuiltinsIsBounded(t *testing.T) {
	wantLimit(t, "the nesting of a value is over the limit of 1000 levels",
		`cyclic.flat(Infinity)`, `deep().flat(Infinity)`, `"" + deep()`, `deep().toLocaleString()`, `JSON.stringify(deep())`, `JSON.stringify(deep(), [])`,
		`const e = new Error(); e.message = e; "" + e`, `try { null.x } catch (e) { e.name = e; e.stack }`,
		`"" + {toString: "".trim}`, `"" + {toString: {}.toLocaleString}`, `cyclic.join = cyclic.toString; "" + cyclic`,
	)
}

func TestBigIntsAreBounded(t *testing.T) {
	wantLimit(t, "a BigInt is over the limit of 16384 bits",
		`let n = 3n; for (;;) n *= n`, `let n = 3n; for (;;) n = n ** 2n`, `let n = 1n; for (;;) n <<= 4000n`,
		`BigInt("9".repeat(2e6))`, `BigInt.asUintN(2 ** 40, -1n)`, `BigInt.asIntN(2 ** 40, 1n)`,
	)
	wantLimit(t, "a BigInt's exponent or shift is over the limit of 4096",
		`3n ** 10000000000n`, `let n = 3n; n **= BigInt(2e9)`, `1n << 1000000000n`, `1n >> -1000000000n`,
	)
}

// These do not allocate by a length that could be checked first.
func TestEndlessBuiltinsTimeOut(t *testing.T) {
	for _, expression := range []string{
		`new Set(sparse)`, `new Map(sparse[Symbol.iterator]().map(Array.of))`, `Promise.all(sparse)`, `new AggregateError(sparse)`,
		`const [...rest] = sparse`, `Iterator.from(sparse).drop(2e9).next()`, `Object.groupBy(sparse, String)`,
		`"" + shared()`, `JSON.stringify(shared())`, `shared().flat(Infinity)`, `Array(1e5).fill(Array(1e5).fill(0)).sort()`,
	} {
		e := hook(t, vast+expression)
		e.options.Timeout = 20 * time.Millisecond
		if _, err := e.Authentify(t.Context(), Call{}, nil); !errors.Is(err, ErrTimeout) && (err == nil || !strings.Contains(err.Error(), "over the limit")) {
			t.Errorf("%s: got %v", expression, err)
		}
	}
}

// The probes and the rules must not change what the language does, so plain goja says what is right.
func TestBoundedCodeMeansTheSame(t *testing.T) {
	for _, body := range []string{
		`"use strict"; return (function () { return this === undefined })()`,
		`return [(function () { "use strict"; return this === undefined })(), String(x => x + 1), String(function f(a) { for (;;) a.map() })]`,
		`const fs = []; outer: for (let i = 0; i < 3; i++) for (const j of [0, 1]) { if (j) continue outer; fs.push(() => i) } return fs.map(f => f())`,
		`let i = 0, s = ""; do s += i; while (++i < 3); while (i--) s += "-"; for (var k in {a: 1}) s += k; return s`,
		`const a = [1, 2]; let i = 0; a[i++] += 5; a[i++] **= 3; return [a, i, 1 + 2 + "3", 2 ** -1, -8 >> 1, 1 << 5000, String(2n ** 64n * 3n)]`,
		`const o = {map: 1, keys: null}; o.map++; [o.fill] = [2]; ({a: o.sort} = {a: 3}); delete o.keys; for (o.from in {z: 1}); return [o, o.x?.map.y, o.join?.(), typeof o.flat]`,
		`const {a, ...rest} = {a: 1, b: 2}; let r; ({...r} = "hi"); const f = ({x = 1, ...y}, [z, ...w]) => [x, y, z, w]; return [a, rest, r, f({q: 1}, "abc"), {..."ab", ...null}]`,
		`class A { #n = 1; get n() { return this.#n } map() { return 1 } }; class B extends A { constructor() { super() } map() { return super.map() + this.n } }; return new B().map()`,
		`function* g() { const a = 1 + (yield 1); yield* [a] }; const i = g(); i.next(); return [i.next(2).value, [...g()].length]`,
		"const tag = (s, ...v) => [s.raw, v]; return [tag`a${1}b`, String.raw`\\n${2}`, `${[1, [2]]}${null}`]",
		`const c = [1]; c.push(c); return [c.join("-"), [null, undefined, 1.5, , "é", "\ud83d"].join(null).length, [].join.call("ab"), [1, [2, "a"]].toLocaleString(), new Uint8Array([1, 2]).join(":")]`,
		`return [[10, 9, undefined, , "é", 1].sort(), [3, 1].toSorted((a, b) => a - b), [1, [2, [3]]].flat(), [1, [2, [3]]].flat(Infinity), [1, 2].flatMap(function (x, i) { return [x, i, this.a] }, {a: 7})]`,
		`const s = []; s[3e9] = 1; return [Object.keys(s), s.at(-1), s.push(2), Array.from({length: 2}, (_, i) => i), Array.from(new Set("aab")), [].concat({length: 2e9}, [1])]`,
		"return ['a-b'.replace('-', '$`$&'), 'aXa'.replaceAll('a', (m, i) => i), 'ab'.replace(/(?<x>a)/g, '$<x>$1'), 'a,b'.split(/(,)/), 'a'.split(), [...'a1b2'.matchAll(/\\d/g)], 'ab'.match('b'), /a/.compile('b').test(['b']), /undefined/.test(), 'a'.replace('a')]",
		`const page = "{{a}}" + "x".repeat(1e4), sticky = /{{a}}/y; return [page.replace(/{{a}}/g, "$&".repeat(100)).length, page.replace(sticky, "$&".repeat(100)).length, sticky.lastIndex]`,
		`const csv = "x".repeat(1e3).repeat(2e3) + '"é'; return [csv.replace(/"/g, '""').length, csv.split(/"/).length, csv.match(/é/gi)]`,
		`return [JSON.stringify({b: 1, 1: [{b: 2, c: 3}], c: new Date(0)}, ["b", 1], 1), JSON.stringify({a: 1, f() {}}, function (k, v) { return k == "a" ? this.a + 1 : v }), JSON.stringify(undefined), JSON.stringify([new String("a")], 5)]`,
		`const u = Uint8Array.from([2, 1]); return [u instanceof Uint8Array, u.constructor === Uint8Array, [...u.slice().sort()], u.subarray(1).toHex(), Uint8Array.BYTES_PER_ELEMENT, new DataView(new ArrayBuffer(2)).byteLength, new Uint8Array().length]`,
		`class R extends RegExp {}; return [/a/ instanceof RegExp, new RegExp("a", "i").test("A"), RegExp("b").source, new R("a") instanceof R, "a-b".split(new R("-")), typeof BigInt, String(BigInt("0x10")), [].map.name, [].map.length]`,
		`return [() => "a".repeat(-1), () => "a".repeat(Infinity), () => [Symbol()].join(), () => [].map(), () => "".trim.call(null), () => new BigInt(1), () => Uint8Array(1), () => JSON.parse("{"), () => { const c = []; c[0] = c; JSON.stringify(c) }].map(f => { try { f() } catch (e) { return e.name } })`,
		`const Array = 1, String = 2; function escape(s) { return s + 1 }; globalThis.Object = null; return [[1].map(escape), "a".padEnd(2), {keys: 1}.keys]`,
	} {
		want, err := goja.New().RunString("JSON.stringify(function () {" + body + "}())")
		if err != nil {
			t.Fatalf("%s: %v", body, err)
		}
		wantResult(t, Call{}, body, want.String())
	}
}
