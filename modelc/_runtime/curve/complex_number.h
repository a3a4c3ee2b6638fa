/* C's own complex type would call a library function for each product. */

typedef struct {
    double re, im;
} Complex;

INLINE Complex product(Complex a, Complex b) {
    return (Complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE double taxicab(Complex a) { return fabs(a.re) + fabs(a.im); }
