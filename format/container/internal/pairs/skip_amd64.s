//go:build !purego

#include "textflag.h"

// GROUPS sets the vector BYTES to the groups that allow each of its bytes, by the tables LOW and HIGH.
#define GROUPS(BYTES, LOW, HIGH) \
	VPSRLW  $4, BYTES, Y7     \
	VPAND   Y4, BYTES, BYTES  \
	VPAND   Y4, Y7, Y7        \
	VPSHUFB BYTES, LOW, BYTES \
	VPSHUFB Y7, HIGH, Y7      \
	VPAND   Y7, BYTES, BYTES

// func skipAVX2(data *byte, size int, nibbles *[4][16]byte) int
TEXT ·skipAVX2(SB), NOSPLIT, $0-32
	MOVQ           data+0(FP), SI
	MOVQ           size+8(FP), CX
	MOVQ           nibbles+16(FP), DX
	VBROADCASTI128 (DX), Y0
	VBROADCASTI128 16(DX), Y1
	VBROADCASTI128 32(DX), Y2
	VBROADCASTI128 48(DX), Y3
	MOVL           $15, AX
	VMOVD          AX, X4
	VPBROADCASTB   X4, Y4
	XORL           AX, AX

loop:
	VMOVDQU (SI)(AX*1), Y5
	VMOVDQU 1(SI)(AX*1), Y6
	GROUPS(Y5, Y0, Y1)
	GROUPS(Y6, Y2, Y3)
	VPTEST  Y5, Y6
	JNZ     found
	ADDQ    $32, AX
	CMPQ    AX, CX
	JB      loop
	JMP     done

found:
	VPAND     Y5, Y6, Y5
	VPXOR     Y6, Y6, Y6
	VPCMPEQB  Y5, Y6, Y5
	VPMOVMSKB Y5, BX
	NOTL      BX
	BSFL      BX, BX
	ADDQ      BX, AX

done:
	VZEROUPPER
	MOVQ AX, ret+24(FP)
	RET
