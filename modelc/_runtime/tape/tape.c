/* Replays arithmetic that Python has recorded. It knows no model, so it is compiled only once.
 *
 * Step i leaves its result in register i. Matrices and their solutions lie after the registers.
 * steps.h and operations.h are generated from the table of operations. */
#include "machine.h"
#include "modelc_math.h"
#include "abi.h"
#include "steps.h"

typedef struct {
    double re, im;
} Number;

#include "linear.h"

#define BLUR (3 * 0x1p-52) /* the largest relative error that is drawn */
#define LARGEST_WHOLE 0x1p31

/* Uniform from -1 to 1, by the mixing function of SplitMix64. */
INLINE double draw(uint64_t seed, uint64_t place) {
    uint64_t bits = ((seed << 32) + place + 1) * 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-52 - 1;
}

/* Whole numbers stay whole: they may be exponents of a negative base, or truths. */
INLINE int is_whole(double value) { return fabs(value) < LARGEST_WHOLE && value == (int32_t)value; }

/* Returns whether all that the recording took for granted was so. */
static int replay(const Tape *tape, const double *own, const double *shared, int64_t seed,
                  Number *r) {
    Number *const spare = r + tape->length;
    int holds = 1;
    for (int64_t i = 0; i < tape->length; i++) {
        const TapeStep s = tape->steps[i];
        Number value = {0, 0};
        switch (s.operation) {
        case STEP_CONSTANT:
            value = (Number){tape->constants[s.a], tape->constants[s.a + 1]};
            break;
        case STEP_OWN:
            value.re = own[s.a];
            break;
        case STEP_SHARED:
            value.re = shared[s.a];
            break;
        case STEP_COPY:
            value = r[s.a];
            break;
        case STEP_SUM:
            value = (Number){r[s.a].re + r[s.b].re, r[s.a].im + r[s.b].im};
            break;
        case STEP_DIFFERENCE:
            value = difference(r[s.a], r[s.b]);
            break;
        case STEP_PRODUCT:
            value = product(r[s.a], r[s.b]);
            break;
        case STEP_QUOTIENT:
            value = quotient(r[s.a], r[s.b]);
            break;
        case STEP_REAL:
            value.re = r[s.a].re;
            break;
        case STEP_CONJUGATE:
            value = (Number){r[s.a].re, -r[s.a].im};
            break;
        case STEP_MODULUS:
            value.re = hypot(r[s.a].re, r[s.a].im);
            break;
        case STEP_CHOOSE:
            value = r[s.a].re != 0 ? r[s.b] : r[s.c];
            break;
        case STEP_REQUIRE_LESS:
            holds &= r[s.a].re < r[s.b].re;
            break;
        case STEP_GATHER:
            for (int j = 0; j < s.b; j++)
                spare[s.c + j] = r[tape->lists[s.a + j]];
            break;
        case STEP_FACTOR:
            holds &= factor(spare + s.a, s.b);
            break;
        case STEP_SOLVE:
            solve(spare + s.a, s.b, spare + s.c);
            break;
        case STEP_BORDERS:
            find_borders(spare + s.a, s.b, spare + s.c);
            break;
        case STEP_FETCH:
            value = spare[s.a];
            break;
        case STEP_PIECE:
            value.re = mc_piece(tape->constants + s.a, (size_t)s.b, r[s.c].re);
            break;
        case STEP_ENTRY:
            value.re = tape->constants[s.a + mc_place(r[s.c].re, (size_t)s.b)];
            break;
#include "operations.h"
        }
        if (s.noise && seed >= 0 && (s.noise == NOISE_ALWAYS || !is_whole(value.re))) {
            const double error = BLUR * draw(seed, i);
            value = (Number){value.re + value.re * error, value.im + value.im * error};
        }
        r[i] = value;
    }
    return holds;
}

EXPORT int modelc_tape_run(const Tape *tape, int64_t count, const double *own, int64_t own_stride,
                           const double *shared, int64_t plain, int64_t seed, double *workspace,
                           double *out) {
    int holds = 1;
    for (int64_t k = 0; k < count; k++) {
        const int64_t its_seed = k < plain ? -1 : seed + k - plain;
        holds &= replay(tape, own + k * own_stride, shared, its_seed, (Number *)workspace);
        for (int64_t j = 0; j < tape->output_count; j++, out++) {
            const Number value = ((Number *)workspace)[tape->outputs[j] / 2];
            *out = tape->outputs[j] % 2 ? value.im : value.re;
            holds &= isfinite(*out) != 0;
        }
    }
    return holds;
}
