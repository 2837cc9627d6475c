package text

import (
	"errors"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const list = "# données\r\n一上.log\r\nlocal.db\r\n"

func TestUTF16(t *testing.T) {
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			raw, _ := unicode.UTF16(order, mark).NewEncoder().Bytes([]byte(list))
			if got, err := Decode(raw); got != list || err != nil {
				t.Errorf("%v, %v: got %q, %v", order, mark, got, err)
			}
		}
	}
}

func TestStrayZeroIsRefused(t *testing.T) {
	for _, whole := range []string{list, list + "\n", "\ufeff" + list, "abc\x00def"} {
		for at := range len(whole) + 1 {
			raw := whole[:at] + "\x00" + whole[at:]
			if got, err := Decode([]byte(raw)); !errors.Is(err, ErrNotText) {
				t.Errorf("%q: got %q, %v", raw, got, err)
			}
		}
	}
}
