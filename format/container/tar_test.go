package container

import "testing"

func TestTarSizes(t *testing.T) {
	const refused = -1
	tests := []struct {
		magic, size string
		want        int64
	}{
		{tarMagic, "00000001750\x00", 1000},
		{tarMagic, "\x80\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x00", 8 << 30},
		{tarMagic, "\x80\x00\x00\x00\x7f\xff\xff\xff\xff\xff\xff\xff", refused},
		{tarMagic, "-0000001750\x00", refused},
		{"other", "00000001750\x00", refused},
	}
	for _, test := range tests {
		block := make([]byte, TarBlock)
		copy(block[tarMagicOffset:], test.magic)
		copy(block[tarSizeOffset:], test.size)
		header, ok := parseTarHeader(block)
		if !ok {
			header.size = refused
		}
		if header.size != test.want {
			t.Errorf("%s with size %q: %d, want %d", test.magic, test.size, header.size, test.want)
		}
	}
}
