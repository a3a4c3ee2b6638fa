/* Radau's stages for one member. They lie side by side in vector registers, and so do the linear
 * systems. */

#define STAGE_PACKS PACKS_FOR(STAGES)
#define SYSTEM_PACKS PACKS_FOR(SYSTEMS)
#define IS_COMPLEX(p) 1

typedef struct {
    Complexes change[SYSTEM_PACKS][STATES];
    ByStage z[STATES];      /* the stages' increments */
    ByStage power[STATES];  /* the last accepted step's polynomial, from theta^1 */
    ByStage fitted[STATES]; /* that of the step being tried */
    Terms f[STAGES];        /* the field at the stages */
    Terms state;
} Stages;

#define OF_STAGE(array, s, i) ((array)[i].at[s])

INLINE Complexes eigenvalues(int p) {
    return (Complexes){EIGENVALUES_RE.packs[p], EIGENVALUES_IM.packs[p]};
}

INLINE pack change_at(const ByStage *power, pack theta) {
    pack sum = pack_splat(power->at[STAGES - 1]);
    UNROLL
    for (int k = STAGES - 2; k >= 0; k--)
        sum = sum * theta + power->at[k];
    return sum * theta;
}

/* Continues the last polynomial over a step that is `ratio` times as long, or starts from 0. */
INLINE void predict_stages(Stages *m, mask continues, double ratio) {
    for (int i = 0; i < STATES; i++) {
        const pack end = change_at(&m->power[i], pack_splat(1));
        UNROLL
        for (int q = 0; q < STAGE_PACKS; q++) {
            const pack theta = 1 + NODES.packs[q] * ratio;
            m->z[i].packs[q] = continues ? change_at(&m->power[i], theta) - end : (pack){0};
        }
    }
}

/* Turns a number for each stage into one for each system of pack p. */
INLINE Complexes to_modes(const double *values, int p) {
    Complexes sum = {TO_MODES_RE[0].packs[p] * values[0], TO_MODES_IM[0].packs[p] * values[0]};
    UNROLL
    for (int s = 1; s < STAGES; s++) {
        sum.re += TO_MODES_RE[s].packs[p] * values[s];
        sum.im += TO_MODES_IM[s].packs[p] * values[s];
    }
    return sum;
}

INLINE void newton_residual(Stages *m, double dt) {
    for (int i = 0; i < STATES; i++) {
        double slopes[STAGES];
        UNROLL
        for (int s = 0; s < STAGES; s++)
            slopes[s] = m->f[s][i];
        UNROLL
        for (int p = 0; p < SYSTEM_PACKS; p++) {
            const Complexes g = to_modes(slopes, p);
            const Complexes w = products(eigenvalues(p), to_modes(m->z[i].at, p));
            m->change[p][i] = (Complexes){dt * g.re - w.re, dt * g.im - w.im};
        }
    }
}

/* The correction of state i in one pack of stages. */
INLINE pack from_modes(const Stages *m, int i, int q) {
    pack re = FROM_MODES_RE[0].packs[q] * m->change[0][i].re[0], im = {0};
    UNROLL
    for (int k = 1; k < SYSTEMS; k++) {
        const Complexes *change = &m->change[k / PACK_WIDTH][i];
        re += FROM_MODES_RE[k].packs[q] * change->re[k % PACK_WIDTH];
        im += FROM_MODES_IM[k].packs[q] * change->im[k % PACK_WIDTH];
    }
    return re - im;
}

/* Returns the sum of the squares of the scaled corrections. */
INLINE double newton_correct(Stages *m, mask active, const double *scale) {
    (void)active;
    pack squares = {0};
    for (int i = 0; i < STATES; i++) {
        UNROLL
        for (int q = 0; q < STAGE_PACKS; q++) {
            const pack dz = from_modes(m, i, q);
            m->z[i].packs[q] += dz;
            squares += (dz * scale[i]) * (dz * scale[i]);
        }
    }
    return pack_sum(squares);
}

INLINE void fit_polynomial(Stages *m) {
    for (int i = 0; i < STATES; i++) {
        UNROLL
        for (int q = 0; q < STAGE_PACKS; q++) {
            pack sum = TO_POWERS[0].packs[q] * m->z[i].at[0];
            UNROLL
            for (int s = 1; s < STAGES; s++)
                sum += TO_POWERS[s].packs[q] * m->z[i].at[s];
            m->fitted[i].packs[q] = sum;
        }
    }
}

INLINE void keep_polynomial(Stages *m, mask accepted) {
    (void)accepted;
    for (int i = 0; i < STATES; i++)
        m->power[i] = m->fitted[i];
}

/* The real system is in the first lane of the first pack. */
INLINE Complexes for_real_system(double a) { return (Complexes){pack_splat(a), {0}}; }
INLINE double of_real_system(Complexes a) { return a.re[0]; }
