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

// func skipAVX512(data *byte, size int, nibbles *[4][16]byte) int
TEXT ·skipAVX512(SB), NOSPLIT, $0-32
	MOVQ            data+0(FP), SI
	MOVQ            size+8(FP), CX
	MOVQ            nibbles+16(FP), DX
	VBROADCASTI32X4 (DX), Z0
	VBROADCASTI32X4 16(DX), Z1
	VBROADCASTI32X4 32(DX), Z2
	VBROADCASTI32X4 48(DX), Z3
	XORL            AX, AX

loop:
	// VPERMB ignores the bits above an index's six, and each table stands four times, so no nibble needs a mask.
	VMOVDQU8   (SI)(AX*1), Z4
	VMOVDQU8   1(SI)(AX*1), Z6
	VPSRLW     $4, Z4, Z5
	VPSRLW     $4, Z6, Z7
	VPERMB     Z0, Z4, Z4
	VPERMB     Z1, Z5, Z5
	VPERMB     Z2, Z6, Z6
	VPERMB     Z3, Z7, Z7
	VPTERNLOGD $0x80, Z4, Z5, Z6
	VPTESTMB   Z6, Z7, K1
	KORTESTQ   K1, K1
	JNZ        found
	ADDQ       $64, AX
	CMPQ       AX, CX
	JB         loop
	JMP        done

found:
	KMOVQ K1, BX
	BSFQ  BX, BX
	ADDQ  BX, AX

done:
	VZEROUPPER
	MOVQ AX, ret+24(FP)
	RET
