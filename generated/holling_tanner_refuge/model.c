/* The model holling_tanner_refuge. Written by `modelc build` from its spec; do not edit. */
#include "model.h"

#include "modelc_math.h"

enum { X_x, X_y };
enum { P_a, P_beta, P_delta, P_m, P_h };

const double holling_tanner_refuge_parameters[] = {1.6, 2.0, 0.00249, 0.13095, 0.128, 0};
const double holling_tanner_refuge_initial[] = {0.2, 0.37, 0};
const int holling_tanner_refuge_jacobian_starts[] = {0, 2, 4};
const int holling_tanner_refuge_jacobian_rows[] = {0, 1, 0, 1};

void holling_tanner_refuge_rhs(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = (x[X_x] + p[P_m]) * (1.0 - x[X_x] - p[P_m]) - x[X_x] * x[X_y] / (p[P_a] * x[X_y] + x[X_x]);
    out[0] = v0 - p[P_h];
    out[1] = p[P_delta] * x[X_y] * (p[P_beta] - x[X_y] / x[X_x]);
}

void holling_tanner_refuge_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = p[P_a] * x[X_y] + x[X_x];
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    out[0] = 1.0 - x[X_x] - p[P_m] - (x[X_x] + p[P_m]) - (x[X_y] - v1) * v2;
    out[1] = -((x[X_x] - v1 * p[P_a]) * v2);
    const double v3 = p[P_delta] * x[X_y];
    const double v4 = x[X_y] / x[X_x];
    const double v5 = 1.0 / x[X_x];
    out[2] = v3 * (v4 * v5);
    out[3] = (p[P_beta] - v4) * p[P_delta] - v3 * v5;
}

void holling_tanner_refuge_parameter_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 10);
    const double v0 = p[P_a] * x[X_y] + x[X_x];
    out[0] = x[X_x] * x[X_y] / v0 * x[X_y] * (1.0 / v0);
    out[3] = 1.0 - x[X_x] - p[P_m] - (x[X_x] + p[P_m]);
    out[4] = -1.0;
    out[6] = p[P_delta] * x[X_y];
    out[7] = (p[P_beta] - x[X_y] / x[X_x]) * x[X_y];
}

void holling_tanner_refuge_tensor2(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 8);
    const double v0 = p[P_a] * x[X_y] + x[X_x];
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    const double v3 = (x[X_y] - v1) * v2;
    out[0] = 2.0 * (-1.0 + v3 * v2);
    const double v4 = (x[X_x] - v1 * p[P_a]) * v2;
    out[1] = -((1.0 - (p[P_a] * v3 + v4)) * v2);
    out[3] = 2.0 * (p[P_a] * v4 * v2);
    const double v5 = p[P_delta] * x[X_y];
    const double v6 = 1.0 / x[X_x];
    const double v7 = x[X_y] / x[X_x] * v6;
    out[4] = -2.0 * (v5 * (v7 * v6));
    out[5] = v5 * (v6 * v6) + p[P_delta] * v7;
    out[7] = -2.0 * (p[P_delta] * v6);
    static const size_t mixed[] = {
        1, 5
    };
    mc_mirror(out, 2, 2, mixed, 2);
}

void holling_tanner_refuge_tensor3(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 16);
    const double v0 = p[P_a] * x[X_y] + x[X_x];
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    const double v3 = (x[X_y] - v1) * v2;
    const double v4 = v3 * v2;
    out[0] = -6.0 * (v4 * v2);
    const double v5 = (x[X_x] - v1 * p[P_a]) * v2;
    const double v6 = (1.0 - (p[P_a] * v3 + v5)) * v2;
    out[1] = 2.0 * ((v6 - p[P_a] * v4) * v2);
    const double v7 = p[P_a] * v5 * v2;
    out[3] = 2.0 * ((p[P_a] * v6 - v7) * v2);
    out[7] = -6.0 * (p[P_a] * v7 * v2);
    const double v8 = p[P_delta] * x[X_y];
    const double v9 = 1.0 / x[X_x];
    const double v10 = x[X_y] / x[X_x] * v9 * v9;
    out[8] = 6.0 * (v8 * (v10 * v9));
    const double v11 = v9 * v9;
    const double v12 = -(v8 * (v11 * v9)) - p[P_delta] * v10;
    out[9] = 2.0 * v12;
    out[11] = 2.0 * (p[P_delta] * v11);
    static const size_t mixed[] = {
        1, 3, 9, 11
    };
    mc_mirror(out, 2, 3, mixed, 4);
}

void holling_tanner_refuge_sparse_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = p[P_a] * x[X_y] + x[X_x];
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    out[0] = 1.0 - x[X_x] - p[P_m] - (x[X_x] + p[P_m]) - (x[X_y] - v1) * v2;
    const double v3 = p[P_delta] * x[X_y];
    const double v4 = x[X_y] / x[X_x];
    const double v5 = 1.0 / x[X_x];
    out[1] = v3 * (v4 * v5);
    out[2] = -((x[X_x] - v1 * p[P_a]) * v2);
    out[3] = (p[P_beta] - v4) * p[P_delta] - v3 * v5;
}
