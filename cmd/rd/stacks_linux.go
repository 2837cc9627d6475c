package main

// Package net, which SSH keys need, links rd with the C library wherever a C compiler is installed.
// Each thread then has a stack of 8 MiB that counts against "ulimit -d". This asks for
// less, before Go starts its first thread. A build without cgo leaves the file out.

/*
#define _GNU_SOURCE
#include <pthread.h>
#include <sys/resource.h>

__attribute__((constructor)) static void shrinkStacks(void) {
#ifdef __GLIBC__
	struct rlimit limit;
	pthread_attr_t attributes;
	if (getrlimit(RLIMIT_DATA, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY && pthread_attr_init(&attributes) == 0) {
		pthread_attr_setstacksize(&attributes, 256 << 10);
		pthread_setattr_default_np(&attributes);
	}
#endif
}
*/
import "C"
