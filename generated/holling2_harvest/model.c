/* The model holling2_harvest. Written by `modelc build` from its spec; do not edit. */
#include "model.h"

#include "modelc_math.h"

enum { X_x, X_y };
enum { P_r, P_K, P_gamma, P_alpha, P_d, P_delta, P_h };

const double holling2_harvest_parameters[] = {1.0, 1.0, 1.0, 0.4, 0.5, 1.0, 0.085, 0};
const double holling2_harvest_initial[] = {0.45, 0.3, 0};
const int holling2_harvest_jacobian_starts[] = {0, 2, 4};
const int holling2_harvest_jacobian_rows[] = {0, 1, 0, 1};

void holling2_harvest_rhs(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = x[X_x] * x[X_y] / (x[X_x] + p[P_alpha]);
    const double v1 = p[P_r] * x[X_x] * (1.0 - x[X_x] / p[P_K]) - p[P_gamma] * v0;
    out[0] = v1 - p[P_h];
    out[1] = p[P_delta] * v0 - p[P_d] * x[X_y];
}

void holling2_harvest_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = (1.0 - x[X_x] / p[P_K]) * p[P_r] - p[P_r] * x[X_x] * (1.0 / p[P_K]);
    const double v1 = x[X_x] + p[P_alpha];
    const double v2 = 1.0 / v1;
    const double v3 = (x[X_y] - x[X_x] * x[X_y] / v1) * v2;
    out[0] = v0 - p[P_gamma] * v3;
    const double v4 = x[X_x] * v2;
    out[1] = -(p[P_gamma] * v4);
    out[2] = p[P_delta] * v3;
    out[3] = p[P_delta] * v4 - p[P_d];
}

void holling2_harvest_parameter_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 14);
    const double v0 = x[X_x] / p[P_K];
    out[0] = (1.0 - v0) * x[X_x];
    out[1] = p[P_r] * x[X_x] * (v0 * (1.0 / p[P_K]));
    const double v1 = x[X_x] + p[P_alpha];
    const double v2 = x[X_x] * x[X_y] / v1;
    out[2] = -v2;
    const double v3 = v2 * (1.0 / v1);
    out[3] = p[P_gamma] * v3;
    out[6] = -1.0;
    out[10] = -(p[P_delta] * v3);
    out[11] = -x[X_y];
    out[12] = v2;
}

void holling2_harvest_tensor2(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 8);
    const double v0 = x[X_x] + p[P_alpha];
    const double v1 = 1.0 / v0;
    const double v2 = (x[X_y] - x[X_x] * x[X_y] / v0) * v1 * v1;
    out[0] = 2.0 * (p[P_gamma] * v2 - p[P_r] * (1.0 / p[P_K]));
    const double v3 = (1.0 - x[X_x] * v1) * v1;
    out[1] = -(p[P_gamma] * v3);
    out[4] = -2.0 * (p[P_delta] * v2);
    out[5] = p[P_delta] * v3;
    static const size_t mixed[] = {
        1, 5
    };
    mc_mirror(out, 2, 2, mixed, 2);
}

void holling2_harvest_tensor3(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 16);
    const double v0 = x[X_x] + p[P_alpha];
    const double v1 = 1.0 / v0;
    const double v2 = (x[X_y] - x[X_x] * x[X_y] / v0) * v1 * v1;
    const double v3 = v2 * v1;
    out[0] = -6.0 * (p[P_gamma] * v3);
    const double v4 = (1.0 - x[X_x] * v1) * v1 * v1;
    out[1] = 2.0 * (p[P_gamma] * v4);
    out[8] = 6.0 * (p[P_delta] * v3);
    out[9] = -2.0 * (p[P_delta] * v4);
    static const size_t mixed[] = {
        1, 9
    };
    mc_mirror(out, 2, 3, mixed, 2);
}

void holling2_harvest_sparse_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = (1.0 - x[X_x] / p[P_K]) * p[P_r] - p[P_r] * x[X_x] * (1.0 / p[P_K]);
    const double v1 = x[X_x] + p[P_alpha];
    const double v2 = 1.0 / v1;
    const double v3 = (x[X_y] - x[X_x] * x[X_y] / v1) * v2;
    out[0] = v0 - p[P_gamma] * v3;
    out[1] = p[P_delta] * v3;
    const double v4 = x[X_x] * v2;
    out[2] = -(p[P_gamma] * v4);
    out[3] = p[P_delta] * v4 - p[P_d];
}
