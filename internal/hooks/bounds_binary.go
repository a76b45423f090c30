package hooks

import "github.com/dop251/goja"

// The rules of buffers, typed arrays and BigInts.

func (r *run) reserveBuffer(size goja.Value) { r.reserveBytes(size.ToInteger()) }

// reserveTypedArray takes a length, a buffer, or something to copy.
func (r *run) reserveTypedArray(source goja.Value) {
	const widestItem = 8
	count := lengthOf(source)
	if _, isObject := source.(*goja.Object); !isObject {
		count = source.ToInteger()
	}
	r.checkItems(count)
	r.reserveBytes(count * widestItem)
}

// copyBuffer covers slice and transfer, whose first argument may be a new size.
func copyBuffer(r *run, c goja.FunctionCall, native builtin) goja.Value {
	var size int64
	if length := c.This.ToObject(r.vm).Get("byteLength"); length != nil {
		size = length.ToInteger()
	}
	r.reserveBytes(max(size, c.Argument(0).ToInteger()))
	return native(c)
}

// reserveBytes spends them too, since spendOn does not know the size of binary data.
func (r *run) reserveBytes(size int64) {
	r.spend(min(max(size, 0), r.memory.limit))
	r.reserve(size)
}

// checkDigits comes before the conversion, whose time grows with the square of their number.
func (r *run) checkDigits(source goja.Value) {
	r.checkLimit("a BigInt", int64(r.toText(source).Length()), maxBigIntBits, "bits")
}

func truncateBigInt(r *run, c goja.FunctionCall, native builtin) goja.Value {
	r.checkLimit("a BigInt", c.Argument(0).ToInteger(), maxBigIntBits, "bits")
	r.checkDigits(c.Argument(1))
	return native(c)
}
