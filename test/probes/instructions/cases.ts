// One of each kind of instruction, as `buildHarness` takes them.

const lines = (text) => text.trim().split(/\s*\n\s*|\s+\|\s+/);

/** Called through a register, on a page where BTI allows that only for a landing pad, if the processor has BTI. */
const guarded = (code) =>
  `adr x0, 1f; mov x1, 4096; mov x2, 0x15; mov x8, 226; svc 0; adr x1, 1f; blr x1; .balign 4096; 1: @${code}; b 9f; .balign 4096`;

/** `optional` are probeable too, and need a feature that a processor may lack. */
export const CASES = {
  x86_64: {
    probeable: lines(String.raw`
      endbr64 | push %rbp | push %r15 | pushq $5 | pushw %ax | pop %rbx | sub $0x128, %rsp | mov %rsp, %rbp | leave
      mov %edi, %edi | movabs $0x1122334455667788, %rax | xchg %rax, (%rdi) | xchg %eax, %ecx | movsb | cld | cltq
      mov %fs:0x28, %rax | mov state+8(%rip), %rsi | lea state(%rip), %rdi | addl $7, state+8(%rip)
      cmpxchg %rsi, state+16(%rip) | cmpxchg16b state+16(%rip) | mulq state(%rip) | movaps state(%rip), %xmm1
      mov (%edi), %eax | pshufb %xmm1, %xmm2 | palignr $3, state(%rip), %xmm2 | fmulp | fwait | mfence | pause
      nop | nopl (%rax) | .byte 0x0f, 0x1f, 0x40, 0 | .byte 0x66, 0x0f, 0x1f, 0x44, 0, 0
      jmp 9f; inc %rax | {disp32} jmp 9f; inc %rax | ja 9f; inc %rax | jb 9f; inc %rax | {disp32} jg 9f; inc %rax
      bnd jmp 9f; inc %rax | loop 9f; inc %rax | jrcxz 9f; inc %rax | call 9f; inc %rax | .byte 0x67; call 9f; inc %rax
      lea 9f(%rip), %rax; @jmp *%rax; inc %rax | lea 9f(%rip), %r11; @call *%r11; inc %rax
      pushq $9f; @call *(%rsp); inc %rax | movq $9f, state(%rip); @jmp *state(%rip); inc %rax
      movq $9f, state(%rip); @bnd call *state(%rip); inc %rax
      pushq $9f; @ret; inc %rax | pushq $9f; @ret $16; inc %rax | pushq $9f; @repz ret; inc %rax
      pushq $9f; @bnd ret; inc %rax
      vxorps %ymm1, %ymm2, %ymm3 | vmovups state(%rip), %ymm1 | vmovsd %xmm0, (%rdi) | vpshufb %ymm1, %ymm2, %ymm3
      vinsertf128 $1, state(%rip), %ymm6, %ymm7 | vandpd %xmm1, %xmm2, %xmm3`),
    optional: lines(String.raw`
      andn state(%rip), %rsi, %rdi | shlx %rax, %rbx, %rcx | mulx state(%rip), %rdi, %rsi
      vfmadd231sd %xmm1, %xmm2, %xmm3 | vpbroadcastd %xmm1, %ymm2 | xor %ecx, %ecx; @xgetbv`),
    unprobeable: lines(String.raw`
      lock incl (%rdi) | lock cmpxchg %ecx, (%rdi) | cs nopw 0(%rax,%rax,1) | .byte 0x26; mov (%rdi), %eax
      .byte 0x36; mov (%rdi), %eax | .byte 0x3e; ja 9f | lea 9f(%rip), %rax; @notrack jmp *%rax
      .byte 0x66, 0x66, 0x48; call 9f | .byte 0x66; jmp 9f | xchg %ax, %ax | xchg %rax, %r8 | .byte 0x48, 0x66, 0x90
      .byte 0x0f, 0x1f, 0x44, 0, 0 | .byte 0x66, 0x66, 0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0
      rep stosb | rep movsq | pushf | pushf; @popf | mov %ss, %eax; @mov %eax, %ss | mov $102, %eax; @syscall
      mov $24, %eax; @int $0x80 | int3 | hlt | cli | in $0x80, %al | xbegin 9f | mov state(%eip), %eax
      vzeroupper | vmovdqu (%rdi), %ymm1 | vmovdqu %ymm1, (%rdi) | vpxor %xmm1, %xmm1, %xmm1 | vmovd %esi, %xmm0
      vpcmpeqb %ymm1, %ymm2, %ymm3 | vpor %ymm1, %ymm2, %ymm3 | vpsubsb %ymm1, %ymm2, %ymm3
      vcmpps $1, %ymm1, %ymm2, %ymm3 | vpbroadcastb %xmm1, %ymm2 | vfnmadd132sd %xmm1, %xmm2, %xmm3
      kmovw %k1, %k2 | vmovdqu64 %zmm1, (%rdi) | vpbroadcastb %esi, %ymm17 | vprotd $3, %xmm1, %xmm2
      movntss %xmm1, state(%rip) | aesenc128kl (%rdi), %xmm1`),
  },
  arm64: {
    probeable: lines(String.raw`
      paciasp; autiasp | pacibsp; autibsp | paciaz | xpaclri | bti | bti c | bti j | bti jc | nop
      stp x29, x30, [sp, -32]! | mov x29, sp | sub sp, sp, 64 | ldp x29, x30, [sp], 16 | ldr x0, [x1, 8]
      cmp x0, x1 | fadd d0, d1, d2 | ldar x0, [x1] | stlr x0, [x1] | prfm pldl1keep, [x0] | dmb ish | dsb sy | isb
      mrs x0, tpidr_el0 | mrs x0, fpcr | mrs x0, fpsr | mrs x0, nzcv | mrs x0, dczid_el0 | mrs x0, tpidrro_el0
      dc zva, x0 | adr x0, 9f | adrp x0, state | adr xzr, 9f
      b 9f; mov x0, 1 | bl 9f; mov x0, 1 | b.hi 9f; mov x0, 1 | b.eq 9f; mov x0, 1 | b.al 9f; mov x0, 1
      cbz x3, 9f; mov x0, 1 | cbnz w3, 9f; mov x0, 1 | tbz x3, 40, 9f; mov x0, 1 | tbnz w3, 1, 9f; mov x0, 1
      adr x17, 9f; @br x17; mov x0, 1 | adr x1, 9f; @blr x1; mov x0, 1 | adr x30, 9f; @blr x30; mov x0, 1
      adr x30, 9f; @ret; mov x0, 1 | adr x1, 9f; @ret x1; mov x0, 1
      ${guarded('bti c')} | ${guarded('paciasp; autiasp')}`),
    optional: lines(String.raw`
      casal x0, x1, [x2] | ldaddal x0, x1, [x2] | ldapr x0, [x1] | pacia x0, x1; @autia x0, x1 | cntb x0
      ${guarded('nop')}`),
    unprobeable: lines(String.raw`
      ldxr x0, [x1] | ldaxp x0, x1, [x2] | clrex; @stlxr w0, x1, [x2] | casp x0, x1, x4, x5, [x2]
      ldr x0, 9f | ldrsw x0, 9f | ldr q0, 9f | prfm pldl1keep, 9f | mov x8, 174; @svc 0 | brk 1000 | udf 0
      paciasp; @autiasp | yield | sev | csdb | msr fpcr, xzr | msr nzcv, xzr | mrs x0, midr_el1 | clrex
      adr x30, 9f; paciasp; @retaa | adr x1, 9f; pacia x1, x2; @braa x1, x2 | adr x1, 9f; paciza x1; @blraaz x1
      bc.hi 9f; mov x0, 1 | setp [x0]!, x3!, x1; setm [x0]!, x3!, x1; sete [x0]!, x3!, x1`),
  },
};
