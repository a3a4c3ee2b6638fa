/* The model beddington_deangelis_unharvested. Written by `modelc build` from its spec; do not edit. */
#include "model.h"

#include "modelc_math.h"

enum { X_x, X_y };
enum { P_r, P_K, P_gamma, P_beta, P_alpha, P_d, P_delta };

const double beddington_deangelis_unharvested_parameters[] = {1.0, 4.0, 1.0, 0.1, 1.0, 0.5, 1.0, 0};
const double beddington_deangelis_unharvested_initial[] = {1.0, 1.5, 0};
const int beddington_deangelis_unharvested_jacobian_starts[] = {0, 2, 4};
const int beddington_deangelis_unharvested_jacobian_rows[] = {0, 1, 0, 1};

void beddington_deangelis_unharvested_rhs(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = x[X_x] * x[X_y] / (p[P_beta] * x[X_y] + x[X_x] + p[P_alpha]);
    out[0] = p[P_r] * x[X_x] * (1.0 - x[X_x] / p[P_K]) - p[P_gamma] * v0;
    out[1] = p[P_delta] * v0 - p[P_d] * x[X_y];
}

void beddington_deangelis_unharvested_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = (1.0 - x[X_x] / p[P_K]) * p[P_r] - p[P_r] * x[X_x] * (1.0 / p[P_K]);
    const double v1 = p[P_beta] * x[X_y] + x[X_x] + p[P_alpha];
    const double v2 = x[X_x] * x[X_y] / v1;
    const double v3 = 1.0 / v1;
    const double v4 = (x[X_y] - v2) * v3;
    out[0] = v0 - p[P_gamma] * v4;
    const double v5 = (x[X_x] - v2 * p[P_beta]) * v3;
    out[1] = -(p[P_gamma] * v5);
    out[2] = p[P_delta] * v4;
    out[3] = p[P_delta] * v5 - p[P_d];
}

void beddington_deangelis_unharvested_parameter_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 14);
    const double v0 = x[X_x] / p[P_K];
    out[0] = (1.0 - v0) * x[X_x];
    out[1] = p[P_r] * x[X_x] * (v0 * (1.0 / p[P_K]));
    const double v1 = p[P_beta] * x[X_y] + x[X_x] + p[P_alpha];
    const double v2 = x[X_x] * x[X_y] / v1;
    out[2] = -v2;
    const double v3 = 1.0 / v1;
    const double v4 = v2 * x[X_y] * v3;
    out[3] = p[P_gamma] * v4;
    const double v5 = v2 * v3;
    out[4] = p[P_gamma] * v5;
    out[10] = -(p[P_delta] * v4);
    out[11] = -(p[P_delta] * v5);
    out[12] = -x[X_y];
    out[13] = v2;
}

void beddington_deangelis_unharvested_tensor2(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 8);
    const double v0 = p[P_beta] * x[X_y] + x[X_x] + p[P_alpha];
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    const double v3 = (x[X_y] - v1) * v2;
    const double v4 = v3 * v2;
    out[0] = 2.0 * (p[P_gamma] * v4 - p[P_r] * (1.0 / p[P_K]));
    const double v5 = (x[X_x] - v1 * p[P_beta]) * v2;
    const double v6 = (1.0 - (p[P_beta] * v3 + v5)) * v2;
    out[1] = -(p[P_gamma] * v6);
    const double v7 = p[P_beta] * v5 * v2;
    out[3] = 2.0 * (p[P_gamma] * v7);
    out[4] = -2.0 * (p[P_delta] * v4);
    out[5] = p[P_delta] * v6;
    out[7] = -2.0 * (p[P_delta] * v7);
    static const size_t mixed[] = {
        1, 5
    };
    mc_mirror(out, 2, 2, mixed, 2);
}

void beddington_deangelis_unharvested_tensor3(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 16);
    const double v0 = p[P_beta] * x[X_y] + x[X_x] + p[P_alpha];
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 1.0 / v0;
    const double v3 = (x[X_y] - v1) * v2;
    const double v4 = v3 * v2;
    const double v5 = v4 * v2;
    out[0] = -6.0 * (p[P_gamma] * v5);
    const double v6 = (x[X_x] - v1 * p[P_beta]) * v2;
    const double v7 = (1.0 - (p[P_beta] * v3 + v6)) * v2;
    const double v8 = (v7 - p[P_beta] * v4) * v2;
    out[1] = 2.0 * (p[P_gamma] * v8);
    const double v9 = p[P_beta] * v6 * v2;
    const double v10 = (p[P_beta] * v7 - v9) * v2;
    out[3] = 2.0 * (p[P_gamma] * v10);
    const double v11 = p[P_beta] * v9 * v2;
    out[7] = -6.0 * (p[P_gamma] * v11);
    out[8] = 6.0 * (p[P_delta] * v5);
    out[9] = -2.0 * (p[P_delta] * v8);
    out[11] = -2.0 * (p[P_delta] * v10);
    out[15] = 6.0 * (p[P_delta] * v11);
    static const size_t mixed[] = {
        1, 3, 9, 11
    };
    mc_mirror(out, 2, 3, mixed, 4);
}

void beddington_deangelis_unharvested_sparse_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = (1.0 - x[X_x] / p[P_K]) * p[P_r] - p[P_r] * x[X_x] * (1.0 / p[P_K]);
    const double v1 = p[P_beta] * x[X_y] + x[X_x] + p[P_alpha];
    const double v2 = x[X_x] * x[X_y] / v1;
    const double v3 = 1.0 / v1;
    const double v4 = (x[X_y] - v2) * v3;
    out[0] = v0 - p[P_gamma] * v4;
    out[1] = p[P_delta] * v4;
    const double v5 = (x[X_x] - v2 * p[P_beta]) * v3;
    out[2] = -(p[P_gamma] * v5);
    out[3] = p[P_delta] * v5 - p[P_d];
}
