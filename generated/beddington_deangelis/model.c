/* The model beddington_deangelis. Written by `modelc build` from its spec; do not edit. */
#include "model.h"

#include "modelc_math.h"

enum { X_x, X_y };
enum { P_a, P_b, P_D, P_e, P_h };

const double beddington_deangelis_parameters[] = {0.8, 0.4, 0.2, 1.0, 0.1836, 0};
const double beddington_deangelis_initial[] = {0.42, 0.75, 0};
const int beddington_deangelis_jacobian_starts[] = {0, 2, 4};
const int beddington_deangelis_jacobian_rows[] = {0, 1, 0, 1};

void beddington_deangelis_rhs(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = x[X_x] * x[X_y] / (x[X_y] + p[P_a] * x[X_x] + 1.0);
    out[0] = x[X_x] * (1.0 - x[X_x]) - p[P_b] * v0 - p[P_h];
    out[1] = p[P_e] * v0 - p[P_D] * x[X_y];
}

void beddington_deangelis_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = x[X_y] + p[P_a] * x[X_x] + 1.0;
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    const double v3 = (x[X_y] - v1 * p[P_a]) * v2;
    out[0] = 1.0 - x[X_x] - x[X_x] - p[P_b] * v3;
    const double v4 = (x[X_x] - v1) * v2;
    out[1] = -(p[P_b] * v4);
    out[2] = p[P_e] * v3;
    out[3] = p[P_e] * v4 - p[P_D];
}

void beddington_deangelis_parameter_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 10);
    const double v0 = x[X_y] + p[P_a] * x[X_x] + 1.0;
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = v1 * x[X_x] * (1.0 / v0);
    out[0] = p[P_b] * v2;
    out[1] = -v1;
    out[4] = -1.0;
    out[5] = -(p[P_e] * v2);
    out[7] = -x[X_y];
    out[8] = v1;
}

void beddington_deangelis_tensor2(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 8);
    const double v0 = x[X_y] + p[P_a] * x[X_x] + 1.0;
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    const double v3 = (x[X_y] - v1 * p[P_a]) * v2;
    const double v4 = p[P_a] * v3 * v2;
    out[0] = 2.0 * (-1.0 + p[P_b] * v4);
    const double v5 = (x[X_x] - v1) * v2;
    const double v6 = (1.0 - (v3 + p[P_a] * v5)) * v2;
    out[1] = -(p[P_b] * v6);
    const double v7 = v5 * v2;
    out[3] = 2.0 * (p[P_b] * v7);
    out[4] = -2.0 * (p[P_e] * v4);
    out[5] = p[P_e] * v6;
    out[7] = -2.0 * (p[P_e] * v7);
    static const size_t mixed[] = {
        1, 5
    };
    mc_mirror(out, 2, 2, mixed, 2);
}

void beddington_deangelis_tensor3(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 16);
    const double v0 = x[X_y] + p[P_a] * x[X_x] + 1.0;
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    const double v3 = (x[X_y] - v1 * p[P_a]) * v2;
    const double v4 = p[P_a] * v3 * v2;
    const double v5 = p[P_a] * v4 * v2;
    out[0] = -6.0 * (p[P_b] * v5);
    const double v6 = (x[X_x] - v1) * v2;
    const double v7 = (1.0 - (v3 + p[P_a] * v6)) * v2;
    const double v8 = (p[P_a] * v7 - v4) * v2;
    out[1] = 2.0 * (p[P_b] * v8);
    const double v9 = v6 * v2;
    const double v10 = (v7 - p[P_a] * v9) * v2;
    out[3] = 2.0 * (p[P_b] * v10);
    const double v11 = v9 * v2;
    out[7] = -6.0 * (p[P_b] * v11);
    out[8] = 6.0 * (p[P_e] * v5);
    out[9] = -2.0 * (p[P_e] * v8);
    out[11] = -2.0 * (p[P_e] * v10);
    out[15] = 6.0 * (p[P_e] * v11);
    static const size_t mixed[] = {
        1, 3, 9, 11
    };
    mc_mirror(out, 2, 3, mixed, 4);
}

void beddington_deangelis_sparse_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = x[X_y] + p[P_a] * x[X_x] + 1.0;
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    const double v3 = (x[X_y] - v1 * p[P_a]) * v2;
    out[0] = 1.0 - x[X_x] - x[X_x] - p[P_b] * v3;
    out[1] = p[P_e] * v3;
    const double v4 = (x[X_x] - v1) * v2;
    out[2] = -(p[P_b] * v4);
    out[3] = p[P_e] * v4 - p[P_D];
}
