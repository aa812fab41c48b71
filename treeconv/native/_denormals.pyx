"""Floats that are nearly 0, which a confident network is full of, slow an x86 down many times."""

from contextlib import contextmanager

cdef extern from *:
    """
    #if defined(__SSE2__)
    #include <xmmintrin.h>
    #define float_mode() _mm_getcsr()
    #define set_float_mode(mode) _mm_setcsr(mode)
    #else
    #define float_mode() 0u
    #define set_float_mode(mode) ((void)(mode))
    #endif
    """
    unsigned int float_mode()
    void set_float_mode(unsigned int mode)

cdef enum:
    FLUSH_TO_ZERO = 0x8000
    DENORMALS_ARE_ZERO = 0x40


@contextmanager
def denormals_as_zero():
    """In this thread alone."""
    cdef unsigned int before = float_mode()
    set_float_mode(before | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO)
    try:
        yield
    finally:
        set_float_mode(before)
