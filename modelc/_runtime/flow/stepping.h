/* What the driver in flow.c and the methods share. */
#ifndef MODELC_STEPPING_H
#define MODELC_STEPPING_H

#include <float.h>

#define FEW_ROUNDINGS 0x1p-51 /* as a share of a number: enough to change its last digits */
#define MOMENT 0x1p-44        /* as a share of the time: some hundred of its rounding errors */
#define LEAST_TIME 0x1p-900   /* added to a share of the time, which at t = 0 would be nothing */

/* Where each lane stands. A method needs nothing else from one step to the next. */
typedef struct {
    real t, x[STATES];
    real h;                /* the size to try next, or the most that is allowed; never negative */
    real c[CONSTANTS + 1]; /* the parameters, the switches' modes, and what the parameters fix */
#if SCHEDULED
    real until; /* no step may pass this time: the next switch, or the end */
#endif
} Position;

/* A step that a method has tried. */
typedef struct {
    real t, x[STATES];
    real dt; /* signed, and exactly the difference of the two times */
    mask accepted;
#if SCHEDULED
    real wanted; /* the size before it was cut short */
#endif
} Trial;

/* The state within a step is the sum of term[k][i] theta^k, for theta from 0 to 1. */
typedef real Terms[STATES];

INLINE real next_stop(const Position *at, const FlowSettings *settings) {
    (void)at, (void)settings;
#if SCHEDULED
    return at->until;
#else
    return splat(settings->end);
#endif
}

/* Ends the step after `size`, or exactly on the next stop if that comes first. */
INLINE void aim(Trial *trial, const Position *at, real size, const FlowSettings *settings) {
    const real stop = next_stop(at, settings), remaining = (stop - at->t) * settings->direction;
    trial->t = pick(at_most(remaining, size), stop, at->t + size * settings->direction);
    trial->dt = trial->t - at->t;
#if SCHEDULED
    trial->wanted = size;
#endif
}

INLINE real tolerance(real size, int state, const FlowSettings *settings) {
    return settings->atol[state] + settings->rtol * size;
}

/* The field for code off the hot path, where another inlined copy would only slow the build. */
OUTLINE void call_field(const real *t, const real *x, const real *c, real *f) {
    model_field(*t, x, c, f);
}

/* A step that changes the state by about a percent. The controller corrects it quickly. */
INLINE real cautious_first_step(const Position *at, const FlowSettings *settings, real *scratch) {
    call_field(&at->t, at->x, at->c, scratch);
    real size = splat(1), speed = splat(0);
    for (int i = 0; i < STATES; i++) {
        real scale = 1 / tolerance(magnitude(at->x[i]), i, settings);
        size = larger(size, magnitude(at->x[i]) * scale);
        speed = larger(speed, magnitude(scratch[i]) * scale);
    }
    real h = smaller(0.01 * size / speed, 0.01 * magnitude(settings->end - at->t));
    return smaller(splat(settings->max_step), larger(h, MOMENT * magnitude(at->t) + LEAST_TIME));
}

/* Factors between 1 and 2 with no simple ratios, so that changes to several states cannot cancel.
 */
INLINE double irregular(int i) { return 1 + (40503u * (unsigned)(i + 1) & 0xffff) * 0x1p-16; }

#endif
