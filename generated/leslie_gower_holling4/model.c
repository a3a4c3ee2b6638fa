/* The model leslie_gower_holling4. Written by `modelc build` from its spec; do not edit. */
#include "model.h"

#include "modelc_math.h"

enum { X_x, X_y };
enum { P_a, P_beta, P_delta, P_h1, P_h2 };

const double leslie_gower_holling4_parameters[] = {0.01916891338125343, 2.256418229338239,
    0.6053975315279473, 0.1, 0.1, 0};
const double leslie_gower_holling4_initial[] = {0.5, 0.3, 0};
const int leslie_gower_holling4_jacobian_starts[] = {0, 2, 4};
const int leslie_gower_holling4_jacobian_rows[] = {0, 1, 0, 1};

void leslie_gower_holling4_rhs(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = x[X_x] * (1.0 - x[X_x]) - x[X_x] * x[X_y] / (p[P_a] + x[X_x] * x[X_x]);
    out[0] = v0 - p[P_h1] * x[X_x];
    out[1] = x[X_y] * (p[P_delta] - p[P_beta] * x[X_y] / x[X_x]) - p[P_h2] * x[X_y];
}

void leslie_gower_holling4_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = p[P_a] + x[X_x] * x[X_x];
    const double v1 = x[X_y] - x[X_x] * x[X_y] / v0 * (2.0 * x[X_x]);
    const double v2 = 1.0 / v0;
    out[0] = 1.0 - x[X_x] - x[X_x] - v1 * v2 - p[P_h1];
    out[1] = -(x[X_x] * v2);
    const double v3 = p[P_beta] * x[X_y] / x[X_x];
    const double v4 = 1.0 / x[X_x];
    out[2] = x[X_y] * (v3 * v4);
    out[3] = p[P_delta] - v3 - x[X_y] * (p[P_beta] * v4) - p[P_h2];
}

void leslie_gower_holling4_parameter_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 10);
    const double v0 = p[P_a] + x[X_x] * x[X_x];
    out[0] = x[X_x] * x[X_y] / v0 * (1.0 / v0);
    out[3] = -x[X_x];
    out[6] = -(x[X_y] * (x[X_y] * (1.0 / x[X_x])));
    out[7] = x[X_y];
    out[9] = -x[X_y];
}

void leslie_gower_holling4_tensor2(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 8);
    const double v0 = p[P_a] + x[X_x] * x[X_x];
    const double v1 = x[X_x] * x[X_y] / v0;
    const double v2 = 2.0 * x[X_x];
    const double v3 = 1.0 / v0;
    const double v4 = -v1 - v2 * ((x[X_y] - v1 * v2) * v3);
    out[0] = 2.0 * (-1.0 - v4 * v3);
    out[1] = -((1.0 - v2 * (x[X_x] * v3)) * v3);
    const double v5 = 1.0 / x[X_x];
    const double v6 = p[P_beta] * x[X_y] / x[X_x] * v5;
    out[4] = -2.0 * (x[X_y] * (v6 * v5));
    const double v7 = p[P_beta] * v5;
    out[5] = x[X_y] * (v7 * v5) + v6;
    out[7] = -2.0 * v7;
    static const size_t mixed[] = {
        1, 5
    };
    mc_mirror(out, 2, 2, mixed, 2);
}

void leslie_gower_holling4_tensor3(double t, const double *x, const double *p, double *out) {
    (void)t;
    mc_clear(out, 16);
    const double v0 = 2.0 * x[X_x];
    const double v1 = p[P_a] + x[X_x] * x[X_x];
    const double v2 = x[X_x] * x[X_y] / v1;
    const double v3 = 1.0 / v1;
    const double v4 = (x[X_y] - v2 * v0) * v3;
    const double v5 = v0 * ((-v2 - v0 * v4) * v3);
    out[0] = 6.0 * ((v5 + v4) * v3);
    const double v6 = x[X_x] * v3;
    const double v7 = v0 * ((1.0 - v0 * v6) * v3) + v6;
    out[1] = 2.0 * (v7 * v3);
    const double v8 = 1.0 / x[X_x];
    const double v9 = p[P_beta] * x[X_y] / x[X_x] * v8 * v8;
    out[8] = 6.0 * (x[X_y] * (v9 * v8));
    const double v10 = p[P_beta] * v8 * v8;
    out[9] = 2.0 * (-(x[X_y] * (v10 * v8)) - v9);
    out[11] = 2.0 * v10;
    static const size_t mixed[] = {
        1, 9, 11
    };
    mc_mirror(out, 2, 3, mixed, 3);
}

void leslie_gower_holling4_sparse_jacobian(double t, const double *x, const double *p, double *out) {
    (void)t;
    const double v0 = p[P_a] + x[X_x] * x[X_x];
    const double v1 = x[X_y] - x[X_x] * x[X_y] / v0 * (2.0 * x[X_x]);
    const double v2 = 1.0 / v0;
    out[0] = 1.0 - x[X_x] - x[X_x] - v1 * v2 - p[P_h1];
    const double v3 = p[P_beta] * x[X_y] / x[X_x];
    const double v4 = 1.0 / x[X_x];
    out[1] = x[X_y] * (v3 * v4);
    out[2] = -(x[X_x] * v2);
    out[3] = p[P_delta] - v3 - x[X_y] * (p[P_beta] * v4) - p[P_h2];
}
