//go:build !purego

#include "go_asm.h"
#include "textflag.h"

DATA lanes<>+0(SB)/8, $0x0000000100000000
DATA lanes<>+8(SB)/8, $0x0000000300000002
DATA lanes<>+16(SB)/8, $0x0000000500000004
DATA lanes<>+24(SB)/8, $0x0000000700000006
GLOBL lanes<>(SB), RODATA|NOPTR, $32

DATA eight<>+0(SB)/4, $8
GLOBL eight<>(SB), RODATA|NOPTR, $4

// SHARED turns the words at an address into their numbers of first bytes that are those of Y15.
// Adding 1 to the flags of equal bytes carries through the first of them, and no further.
#define SHARED(address, y) \
	VPCMPEQB address, Y15, y \
	VPSUBQ   Y14, y, Y2      \
	VPANDN   y, Y2, y        \
	VPABSB   y, y            \
	VPSADBW  Y13, y, y

// func longestAVX2(l *Links, q *Query, enough int32) int32
TEXT ·longestAVX2(SB), NOSPLIT, $0-28
	MOVQ l+0(FP), AX
	MOVQ q+8(FP), BX
	MOVQ Links_Words(AX), SI
	MOVQ Links_Places(AX), DI
	MOVL Query_End(BX), CX

	VPBROADCASTQ Query_Word(BX), Y15
	VPCMPEQD     Y14, Y14, Y14           // -1
	VPXOR        Y13, Y13, Y13
	VPBROADCASTD Query_Start(BX), Y12
	VPBROADCASTD Query_Farthest(BX), Y11
	MOVL         enough+16(FP), AX
	VMOVD        AX, X10
	VPBROADCASTD X10, Y10
	VPBROADCASTD eight<>(SB), Y9
	VPBROADCASTD Query_End(BX), Y8
	VPADDD       lanes<>(SB), Y8, Y8     // the numbers of the links
	VPXOR        Y7, Y7, Y7              // the best in each lane

block:
	SUBQ   $8, CX
	VPSUBD Y9, Y8, Y8
	SHARED((SI)(CX*8), Y0)
	SHARED(32(SI)(CX*8), Y1)
	VSHUFPS $0x88, Y1, Y0, Y0
	VPERMQ  $0xd8, Y0, Y0
	VPMINSD Y10, Y0, Y0

	// Y3 has the links that are outside the query.
	VPCMPGTD (DI)(CX*4), Y11, Y3
	VPCMPGTD Y8, Y12, Y4
	VPOR     Y4, Y3, Y3

	VPSLLD  $const_linkBits, Y0, Y1
	VPOR    Y8, Y1, Y1
	VPANDN  Y1, Y3, Y1
	VPMAXSD Y1, Y7, Y7

	// It ends with such a link, or with one that shares enough.
	VPCMPEQD Y10, Y0, Y0
	VPOR     Y3, Y0, Y0
	VPTEST   Y0, Y0
	JZ       block

	VEXTRACTI128 $1, Y7, X0
	VPMAXSD      X0, X7, X7
	VPSHUFD      $0x4e, X7, X0
	VPMAXSD      X0, X7, X7
	VPSHUFD      $0xb1, X7, X0
	VPMAXSD      X0, X7, X7
	VMOVD        X7, AX
	MOVL         AX, ret+24(FP)
	VZEROUPPER
	RET

// HAS_TAIL sets the next bit of R11 if the place of a link in the block has the tail.
#define HAS_TAIL(n) \
	MOVL (4*n)(DI)(CX*4), AX \
	MOVL (R9)(AX*1), AX      \
	XORL R10, AX             \
	CMPL AX, $1              \
	ADCL R11, R11

// func nextAVX2(l *Links, q *Query, shifted *byte, tail uint32) int32
TEXT ·nextAVX2(SB), NOSPLIT, $0-36
	MOVQ l+0(FP), AX
	MOVQ q+8(FP), BX
	MOVQ Links_Words(AX), SI
	MOVQ Links_Places(AX), DI
	MOVL Query_End(BX), CX
	MOVL Query_Start(BX), DX
	MOVL Query_Farthest(BX), R8
	MOVQ shifted+16(FP), R9
	MOVL tail+24(FP), R10

	VPBROADCASTQ Query_Word(BX), Y15

block:
	SUBQ $8, CX
	CMPQ CX, DX
	JLT  rest
	CMPL (DI)(CX*4), R8
	JLT  rest

	VPCMPEQQ (SI)(CX*8), Y15, Y0
	VPCMPEQQ 32(SI)(CX*8), Y15, Y1
	VPOR     Y0, Y1, Y2
	VPTEST   Y2, Y2
	JZ       block

	XORL R11, R11
	HAS_TAIL(7)
	HAS_TAIL(6)
	HAS_TAIL(5)
	HAS_TAIL(4)
	HAS_TAIL(3)
	HAS_TAIL(2)
	HAS_TAIL(1)
	HAS_TAIL(0)
	VMOVMSKPD Y0, AX
	VMOVMSKPD Y1, R12
	SHLL      $4, R12
	ORL       R12, AX
	ANDL      R11, AX
	JZ        block
	BSRL      AX, AX
	ADDQ      AX, CX
	JMP       done

rest:
	// Fewer than eight links are left.
	ADDQ $8, CX
	MOVQ Query_Word(BX), R11

link:
	DECQ CX
	CMPQ CX, DX
	JLT  none
	MOVL (DI)(CX*4), AX
	CMPL AX, R8
	JLT  none
	CMPQ (SI)(CX*8), R11
	JNE  link
	CMPL (R9)(AX*1), R10
	JNE  link
	JMP  done

none:
	MOVL $-1, CX

done:
	MOVL CX, ret+32(FP)
	VZEROUPPER
	RET
