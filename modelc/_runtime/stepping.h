/* What the driver in flow.c and the methods share. */
#ifndef MODELC_STEPPING_H
#define MODELC_STEPPING_H

#if STATES <= 8
#define UNROLL_STATES UNROLL
#else
#define UNROLL_STATES
#endif

/* Where each lane stands. A method keeps nothing else from one step to the next. */
typedef struct {
    real t, x[STATES];
    real h;                /* the size to try next, or the most that is allowed; never negative */
    real c[CONSTANTS + 1]; /* the parameters, then what depends on them alone */
} Position;

/* A step that a method has tried. */
typedef struct {
    real t, x[STATES];
    real dt; /* signed, and exactly the difference of the two times */
    mask accepted;
} Trial;

/* Ends the step after `size`, or exactly on the end time if that comes first. */
INLINE void aim(Trial *trial, const Position *at, real size, const FlowSettings *settings) {
    real remaining = (settings->end - at->t) * settings->direction;
    trial->t =
        pick(at_most(remaining, size), splat(settings->end), at->t + size * settings->direction);
    trial->dt = trial->t - at->t;
}

INLINE real tolerance(real size, int state, const FlowSettings *settings) {
    return settings->atol[state] + settings->rtol * size;
}

/* The field for code off the hot path, where another inlined copy would only slow the build. */
OUTLINE void call_field(const real *t, const real *x, const real *c, real *f) {
    model_field(*t, x, c, f);
}

#endif
