// Package disktest helps the tests of the library and of the command to watch, fail
// and replay what is done to the disk. It lies in testdata so that both can import
// it without its being part of the library.
package disktest
