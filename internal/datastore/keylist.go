package datastore

import (
	"encoding/binary"
	"errors"
)

// KeyList is a list of keys, packed so that reading a part of it costs the same
// wherever the part lies. The ledger stores these bytes, so their layout is fixed:
//
//	count | offset of each block | block...
//
// The count and the offsets have 4 big-endian bytes. A block has keysPerBlock keys. Each is
// the number of bytes that it shares with the key before it in the block, the number of
// those that follow, and then those. These two numbers are varints.
type KeyList []byte

const (
	keysPerBlock = 64
	wordSize     = 4
)

var errDamagedList = errors.New("a list of keys is damaged")

// PackKeys makes a list.
func PackKeys(keys []StoredKey) KeyList {
	blocks := (len(keys) + keysPerBlock - 1) / keysPerBlock
	list := make([]byte, wordSize*(1+blocks))
	binary.BigEndian.PutUint32(list, uint32(len(keys)))
	var previous StoredKey
	for i, key := range keys {
		if i%keysPerBlock == 0 {
			binary.BigEndian.PutUint32(list[wordSize*(1+i/keysPerBlock):], uint32(len(list)))
			previous = ""
		}
		shared := 0
		for shared < min(len(key), len(previous)) && key[shared] == previous[shared] {
			shared++
		}
		list = binary.AppendUvarint(list, uint64(shared))
		list = binary.AppendUvarint(list, uint64(len(key)-shared))
		list = append(list, key[shared:]...)
		previous = key
	}
	return list
}

// Len returns the number of keys.
func (l KeyList) Len() int64 { return l.word(0) }

// word returns the count or an offset, and zero past the end.
func (l KeyList) word(i int64) int64 {
	if int64(len(l)) < wordSize*(i+1) {
		return 0
	}
	return int64(binary.BigEndian.Uint32(l[wordSize*i:]))
}

// Slice returns at most top keys, after the first skip. Neither is negative.
func (l KeyList) Slice(skip, top int64) ([]StoredKey, error) {
	top = min(top, l.Len()-skip)
	if top <= 0 {
		return nil, nil
	}
	block := skip / keysPerBlock
	offset := l.word(1 + block)
	if offset == 0 || offset > int64(len(l)) {
		return nil, errDamagedList
	}
	var keys []StoredKey
	var key StoredKey
	rest := []byte(l[offset:])
	for i := block * keysPerBlock; i < skip+top; i++ {
		var err error
		key, rest, err = nextKey(key, rest)
		if err != nil {
			return nil, err
		}
		if i >= skip {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// nextKey reads the key with which data begins.
func nextKey(previous StoredKey, data []byte) (key StoredKey, rest []byte, err error) {
	shared, width := binary.Uvarint(data)
	if width <= 0 || shared > uint64(len(previous)) {
		return "", nil, errDamagedList
	}
	data = data[width:]
	own, width := binary.Uvarint(data)
	if width <= 0 || own > uint64(len(data)-width) {
		return "", nil, errDamagedList
	}
	data = data[width:]
	return previous[:shared] + StoredKey(data[:own]), data[own:], nil
}
