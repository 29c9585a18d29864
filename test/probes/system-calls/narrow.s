# A 32-bit program. On x86-64, its numbers would be those of writev, lstat and write.
        .globl _start
_start: mov $20, %eax # getpid
        int $0x80
        mov $6, %eax # close
        mov $99, %ebx
        int $0x80
        mov $1, %eax # exit
        mov $0, %ebx
        int $0x80
