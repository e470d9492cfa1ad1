# The call's row follows one of a header at the same address, and is no statement, as in optimised C++.
	.file 1 "caller.c"
	.file 2 "header.h"
	.text
	.type crash, @function
crash:
	.cfi_startproc
	.loc 1 3
	ud2
	.cfi_endproc
	.size crash, .-crash

	.globl main
	.type main, @function
main:
	.cfi_startproc
	.loc 1 30
	nop
	.loc 2 191
	.loc 1 34 is_stmt 0
	call crash
	.loc 1 35 is_stmt 1
	ret
	.cfi_endproc
	.size main, .-main
	.section .note.GNU-stack, "", @progbits
