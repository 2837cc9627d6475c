package container

import "bytes"

// A feed is one member's bytes as they arrive. Its reader sleeps until there are
// enough, so what it sees does not depend on how they were cut up.
type feed struct {
	unread []byte // only ever appended to, since parts point into it
	offset int64  // of unread
	ended  bool
	sleep  func() (goOn bool)
}

// wait reports whether more bytes came.
func (f *feed) wait() bool {
	for had := len(f.unread); len(f.unread) == had; {
		if f.ended || !f.sleep() {
			f.ended = true
			return false
		}
	}
	return true
}

// peek returns the next n bytes, or as many as the member has.
func (f *feed) peek(n int) []byte {
	for len(f.unread) < n {
		if !f.wait() {
			return f.unread
		}
	}
	return f.unread[:n]
}

// take is peek, but moves on.
func (f *feed) take(n int) []byte {
	taken := f.peek(n)
	f.unread = f.unread[len(taken):]
	f.offset += int64(len(taken))
	return taken
}

// skipText moves past the next zero byte.
func (f *feed) skipText() {
	for len(f.peek(1)) > 0 {
		if end := bytes.IndexByte(f.unread, 0); end >= 0 {
			f.take(end + 1)
			return
		}
		f.take(len(f.unread))
	}
}
