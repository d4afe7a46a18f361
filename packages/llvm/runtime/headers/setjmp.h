#ifndef _AFTERIMAGE_SETJMP_H
#define _AFTERIMAGE_SETJMP_H

typedef struct {
  long __words[25];
} jmp_buf[1];

int _setjmp(jmp_buf) __attribute__((returns_twice));
_Noreturn void longjmp(jmp_buf, int);
#define setjmp(buffer) _setjmp(buffer)

#endif
