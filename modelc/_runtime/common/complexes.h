/* Complex numbers side by side, one in each lane of a vector register. */
#ifndef MODELC_COMPLEXES_H
#define MODELC_COMPLEXES_H

#include "machine.h"

typedef struct {
    pack re, im;
} Complexes;

INLINE Complexes products(Complexes a, Complexes b) {
    return (Complexes){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE Complexes less_products(Complexes c, Complexes a, Complexes b) {
    return (Complexes){c.re - a.re * b.re + a.im * b.im, c.im - a.im * b.re - a.re * b.im};
}

INLINE pack taxicabs(Complexes a) { return pack_abs(a.re) + pack_abs(a.im); }

/* Lanes whose square would overflow or underflow are scaled; the others keep their rounding. */
INLINE Complexes reciprocals(Complexes a) {
    pack square = a.re * a.re + a.im * a.im, scale = pack_splat(1);
    const pack_bits extreme = (pack_bits)(square < 0x1p-900) | (pack_bits)(square > 0x1p900);
    if (RARELY(pack_any(extreme))) {
        scale = pack_select(extreme, 1 / taxicabs(a), scale);
        a = (Complexes){a.re * scale, a.im * scale};
        square = pack_select(extreme, a.re * a.re + a.im * a.im, square);
    }
    scale /= square;
    return (Complexes){a.re * scale, -a.im * scale};
}

#endif
