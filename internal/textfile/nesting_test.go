package textfile

import "testing"

func TestMeasureJSON(t *testing.T) {
	for text, want := range map[string]JSONSize{
		`1`:                         {},
		`[ ]`:                       {Depth: 1},
		`[1, "a,[b", "\",", null]`:  {Depth: 1, Values: 4, Outermost: 4},
		`[[], {}, [[1]]]`:           {Depth: 3, Values: 5, Outermost: 3},
		`{"a": [1, 2], "b": "\\ "}`: {Depth: 2, Values: 4, Outermost: 2},
		`[[[,,`:                     {Depth: 3, Values: 4, Outermost: 1},
	} {
		if got := MeasureJSON(text); got != want {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}
