package hooks

import (
	"context"
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/dop251/goja"
)

// The limits on one value. They keep short what goja does in one go, where it cannot be stopped.
const (
	maxItems      = 2_000_000
	maxArguments  = 200_000
	maxText       = 32_000_000
	maxPattern    = 100_000
	maxBigIntBits = 16_384
	maxExponent   = 4096
)

// Rough sizes in bytes. They rank the calls, and say when to look at the heap.
const (
	stepSize     = 128
	itemSize     = 48
	propertySize = 400
	entitySize   = 512
	// largeSize is how much a call may allocate between two looks, and before the first.
	largeSize = 512 << 10
	// A step that took slowStep or longer may have allocated much that no estimate saw.
	slowStep     = time.Millisecond
	slowStepSize = largeSize / 4
)

// meter estimates what one call allocates.
type meter struct {
	spent int64
	// reported is what had been spent at the last look at the heap.
	reported int64
	// claim is nil until the call is large.
	claim     *claim
	reserving bool
	// since is the start of the time that makes a step slow.
	since time.Time
	// longestText is the length of the last concatenation that was made flat.
	longestText int
}

func (m *meter) restartClock() { m.since = time.Now() }

// step is a point at which the call can be stopped. Every loop, in JavaScript or in Go, takes one per round.
func (r *run) step() { r.spend(stepSize) }

// spend notes bytes that have been allocated.
func (r *run) spend(size int64) {
	m := &r.meter
	m.spent += size
	if time.Since(m.since) >= slowStep {
		m.restartClock()
		m.spent += slowStepSize
		r.stopFor(context.Cause(r.ctx))
	}
	if m.reserving || m.spent-m.reported >= largeSize {
		r.report(0)
	}
}

// reserve makes room for bytes that are about to be allocated, until the next step.
func (r *run) reserve(size int64) {
	if size >= largeSize {
		r.report(size)
	}
}

func (r *run) report(reserve int64) {
	m := &r.meter
	if m.claim == nil {
		m.claim = &claim{stop: r.cancel}
	}
	m.reported = m.spent
	m.reserving = reserve > 0
	r.stopFor(r.memory.admit(r.ctx, m.claim, m.spent, reserve))
	m.restartClock()
}

func (r *run) releaseMemory() {
	if r.meter.claim != nil {
		r.memory.release(r.meter.claim)
	}
}

// stopFor ends the call if there is a cause. No catch or finally runs.
func (r *run) stopFor(cause error) {
	if cause == nil {
		return
	}
	r.cancel(cause)
	r.vm.Interrupt(cause)
	r.check(context.Cause(r.ctx))
}

func (r *run) checkLimit(what string, size, limit int64, unit string) {
	if size > limit {
		r.stopFor(fmt.Errorf("%s is over the limit of %d %s", what, limit, unit))
	}
}

func (r *run) checkItems(count int64) { r.checkLimit("a list", count, maxItems, "items") }

func (r *run) checkText(length int64) { r.checkLimit("a text", length, maxText, "characters") }

// reserveText allows two bytes for a character, as goja needs beyond ASCII.
func (r *run) reserveText(length int64) {
	r.checkText(length)
	r.reserve(2 * length)
}

func (r *run) reserveItems(list goja.Value) {
	count := lengthOf(list)
	r.checkItems(count)
	r.reserve(count * itemSize)
}

// reserveKeys prepares for a copy of a value's properties. A text has one for each character.
func (r *run) reserveKeys(v goja.Value) {
	if isIndexed(v) {
		r.reserve(min(lengthOf(v), maxItems) * propertySize)
	}
}

func (r *run) checkArguments(list goja.Value) {
	r.checkLimit("a call", lengthOf(list), maxArguments, "arguments")
}

// spendOn notes a value that a function has made.
func (r *run) spendOn(v goja.Value) goja.Value {
	size := int64(stepSize)
	switch v := v.(type) {
	case goja.String:
		r.checkText(int64(v.Length()))
		size += int64(v.Length())
	case *goja.Object:
		if v.ClassName() == "Array" {
			size += min(lengthOf(v), maxItems) * itemSize
		}
	default:
		r.checkBigInt(v)
	}
	r.spend(size)
	return v
}

// checkResult takes the result of an operator. goja joins texts lazily, so a long one
// is made flat whenever it has doubled: only then does the heap show it.
func (r *run) checkResult(v goja.Value) {
	joined, ok := v.(goja.String)
	if !ok {
		r.checkBigInt(v)
		return
	}
	length := joined.Length()
	r.checkText(int64(length))
	if length >= largeSize && length >= 2*r.meter.longestText {
		r.meter.longestText = length
		r.reserveText(int64(length))
		joined.CharAt(0)
		r.spend(int64(length))
	}
}

func (r *run) checkBigInt(v goja.Value) {
	if goja.IsBigInt(v) {
		r.checkLimit("a BigInt", int64(v.Export().(*big.Int).BitLen()), maxBigIntBits, "bits")
	}
}

func (r *run) checkExponent(v goja.Value) {
	if goja.IsBigInt(v) && v.Export().(*big.Int).CmpAbs(big.NewInt(maxExponent)) > 0 {
		r.stopFor(fmt.Errorf("a BigInt's exponent or shift is over the limit of %d", maxExponent))
	}
}

// lengthOf reads the length that a built-in would see, which any object may claim.
func lengthOf(v goja.Value) int64 {
	switch v := v.(type) {
	case goja.String:
		return int64(v.Length())
	case *goja.Object:
		if length := v.Get("length"); length != nil {
			return max(length.ToInteger(), 0)
		}
	}
	return 0
}

// isIndexed reports whether a value really has a property for each index below its length.
func isIndexed(v goja.Value) bool {
	object, ok := v.(*goja.Object)
	switch {
	case !ok:
		return goja.IsString(v)
	case object.ClassName() == "Array": // a sparse list most likely lacks its middle
		return object.Get(strconv.FormatInt(lengthOf(object)/2, 10)) != nil
	}
	isTypedArray := strings.HasSuffix(text(object.GetSymbol(goja.SymToStringTag)), "Array")
	return isTypedArray || object.ClassName() == "String"
}
