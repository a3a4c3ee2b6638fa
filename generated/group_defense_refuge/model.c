/* The model group_defense_refuge. Written by `modelc build` from its spec; do not edit. */
#include "model.h"

#include "modelc_math.h"

enum { X_x, X_y };
enum { P_K, P_beta, P_m, P_c, P_d };

const double group_defense_refuge_parameters[] = {4.0, 0.5, 0.05, 1.0, 0.4, 0};
const double group_defense_refuge_initial[] = {1.0, 0.8, 0};
const int group_defense_refuge_jacobian_starts[] = {0, 2, 4};
const int group_defense_refuge_jacobian_rows[] = {0, 1, 0, 1};

void group_defense_refuge_rhs(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = x[X_x] - p[P_m];
    const double v1 = v0 * exp(-(p[P_beta] * v0));
    out[0] = x[X_x] * (1.0 - x[X_x] / p[P_K]) - x[X_y] * v1;
    out[1] = x[X_y] * (p[P_c] * v1 - p[P_d]);
}

void group_defense_refuge_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = 1.0 - x[X_x] / p[P_K] - x[X_x] * (1.0 / p[P_K]);
    const double v1 = x[X_x] - p[P_m];
    const double v2 = exp(-(p[P_beta] * v1));
    const double v3 = v2 - v1 * (v2 * p[P_beta]);
    out[0] = v0 - x[X_y] * v3;
    const double v4 = v1 * v2;
    out[1] = -v4;
    out[2] = x[X_y] * (p[P_c] * v3);
    out[3] = p[P_c] * v4 - p[P_d];
}

void group_defense_refuge_parameter_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 10);
    out[0] = x[X_x] * (x[X_x] / p[P_K] * (1.0 / p[P_K]));
    const double v0 = x[X_x] - p[P_m];
    const double v1 = exp(-(p[P_beta] * v0));
    const double v2 = v0 * v1;
    const double v3 = v0 * v2;
    out[1] = x[X_y] * v3;
    const double v4 = v0 * (v1 * p[P_beta]) - v1;
    out[2] = -(x[X_y] * v4);
    out[6] = -(x[X_y] * (p[P_c] * v3));
    out[7] = x[X_y] * (p[P_c] * v4);
    out[8] = x[X_y] * v2;
    out[9] = -x[X_y];
}

void group_defense_refuge_tensor2(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 8);
    const double v0 = x[X_x] - p[P_m];
    const double v1 = exp(-(p[P_beta] * v0));
    const double v2 = v1 * p[P_beta];
    const double v3 = -(v0 * (-0.5 * p[P_beta] * v2)) - v2;
    out[0] = 2.0 * (-(1.0 / p[P_K]) - x[X_y] * v3);
    const double v4 = v1 - v0 * v2;
    out[1] = -v4;
    out[4] = 2.0 * (x[X_y] * (p[P_c] * v3));
    out[5] = p[P_c] * v4;
    static const size_t mixed[] = {
        1, 5
    };
    mc_mirror(out, 2, 2, mixed, 2);
}

void group_defense_refuge_tensor3(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 16);
    const double v0 = x[X_x] - p[P_m];
    const double v1 = exp(-(p[P_beta] * v0)) * p[P_beta];
    const double v2 = -0.5 * p[P_beta] * v1;
    const double v3 = -(v0 * (-0.3333333333333333 * p[P_beta] * v2)) - v2;
    out[0] = -6.0 * (x[X_y] * v3);
    const double v4 = -(v0 * v2) - v1;
    out[1] = -2.0 * v4;
    out[8] = 6.0 * (x[X_y] * (p[P_c] * v3));
    out[9] = 2.0 * (p[P_c] * v4);
    static const size_t mixed[] = {
        1, 9
    };
    mc_mirror(out, 2, 3, mixed, 2);
}

void group_defense_refuge_sparse_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = 1.0 - x[X_x] / p[P_K] - x[X_x] * (1.0 / p[P_K]);
    const double v1 = x[X_x] - p[P_m];
    const double v2 = exp(-(p[P_beta] * v1));
    const double v3 = v2 - v1 * (v2 * p[P_beta]);
    out[0] = v0 - x[X_y] * v3;
    out[1] = x[X_y] * (p[P_c] * v3);
    const double v4 = v1 * v2;
    out[2] = -v4;
    out[3] = p[P_c] * v4 - p[P_d];
}
