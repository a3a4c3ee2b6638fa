/* Radau's stages with a member in each lane. The functions are those of radau_single.h. Each linear
 * system has a pack of its own, and the first is real. */

#define SYSTEM_PACKS SYSTEMS
#define IS_COMPLEX(p) ((p) > 0)

typedef struct {
    Complexes change[SYSTEMS][STATES];
    Complexes modes[SYSTEMS][STATES]; /* of z; they follow it for less than finding them takes */
    real z[STATES][STAGES], power[STATES][STAGES], fitted[STATES][STAGES];
    Terms f[STAGES];
    Terms state;
} Stages;

#define OF_STAGE(array, s, i) ((array)[i][s])

INLINE Complexes eigenvalues(int p) {
    return (Complexes){splat(EIGENVALUES_RE.at[p]), splat(EIGENVALUES_IM.at[p])};
}

INLINE Complexes to_modes(const real *values, int p) {
    Complexes sum = {TO_MODES_RE[0].at[p] * values[0], TO_MODES_IM[0].at[p] * values[0]};
    UNROLL
    for (int s = 1; s < STAGES; s++) {
        sum.re += TO_MODES_RE[s].at[p] * values[s];
        sum.im += TO_MODES_IM[s].at[p] * values[s];
    }
    return (Complexes){sum.re, IS_COMPLEX(p) ? sum.im : splat(0)};
}

INLINE real change_at(const real *power, real theta) {
    real sum = power[STAGES - 1];
    UNROLL
    for (int k = STAGES - 2; k >= 0; k--)
        sum = sum * theta + power[k];
    return sum * theta;
}

INLINE void predict_stages(Stages *m, mask continues, real ratio) {
    for (int i = 0; i < STATES; i++) {
        const real end = change_at(m->power[i], splat(1));
        UNROLL
        for (int s = 0; s < STAGES; s++) {
            const real z = change_at(m->power[i], 1 + NODES.at[s] * ratio) - end;
            m->z[i][s] = pick(continues, z, splat(0));
        }
        UNROLL
        for (int p = 0; p < SYSTEMS; p++)
            m->modes[p][i] = to_modes(m->z[i], p);
    }
}

INLINE void newton_residual(Stages *m, real dt) {
    for (int i = 0; i < STATES; i++) {
        real slopes[STAGES];
        UNROLL
        for (int s = 0; s < STAGES; s++)
            slopes[s] = dt * m->f[s][i];
        m->change[0][i].re = to_modes(slopes, 0).re - eigenvalues(0).re * m->modes[0][i].re;
        UNROLL
        for (int p = 1; p < SYSTEMS; p++)
            m->change[p][i] = less_products(to_modes(slopes, p), eigenvalues(p), m->modes[p][i]);
    }
}

/* Lanes that are not `active` keep their stages, however long their neighbours go on. */
INLINE real newton_correct(Stages *m, mask active, const real *scale) {
    real squares = splat(0);
    for (int i = 0; i < STATES; i++) {
        real own = splat(0);
        UNROLL
        for (int s = 0; s < STAGES; s++) {
            real dz = FROM_MODES_RE[0].at[s] * m->change[0][i].re;
            UNROLL
            for (int p = 1; p < SYSTEMS; p++) {
                dz += FROM_MODES_RE[p].at[s] * m->change[p][i].re;
                if (FROM_MODES_IM[p].at[s] != 0)
                    dz -= FROM_MODES_IM[p].at[s] * m->change[p][i].im;
            }
            m->z[i][s] += (real)(active & (mask)dz);
            own += (dz * scale[i]) * (dz * scale[i]);
        }
        squares += own;
        UNROLL
        for (int p = 0; p < SYSTEMS; p++) {
            m->modes[p][i].re += m->change[p][i].re;
            if (IS_COMPLEX(p))
                m->modes[p][i].im += m->change[p][i].im;
        }
    }
    return squares;
}

INLINE void fit_polynomial(Stages *m) {
    for (int i = 0; i < STATES; i++) {
        UNROLL
        for (int k = 0; k < STAGES; k++) {
            real sum = TO_POWERS[0].at[k] * m->z[i][0];
            UNROLL
            for (int s = 1; s < STAGES; s++)
                sum += TO_POWERS[s].at[k] * m->z[i][s];
            m->fitted[i][k] = sum;
        }
    }
}

INLINE void keep_polynomial(Stages *m, mask accepted) {
    for (int i = 0; i < STATES; i++) {
        UNROLL
        for (int k = 0; k < STAGES; k++)
            m->power[i][k] = pick(accepted, m->fitted[i][k], m->power[i][k]);
    }
}

INLINE Complexes for_real_system(real a) { return (Complexes){a, {0}}; }
INLINE real of_real_system(Complexes a) { return a.re; }
