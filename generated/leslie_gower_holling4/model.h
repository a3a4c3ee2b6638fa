/* The model leslie_gower_holling4. Written by `modelc build` from its spec; do not edit.
 * Leslie-Gower model with Holling IV response and constant-effort harvesting
 * Cheng and Zhang (2021), equation (1.2)
 *
 * Each function takes the time, the states x and the parameters p, and fills `out` in row-major
 * order. Compile model.c as C99 or later, and link with -lm.
 *
 *     x[0]=x  x[1]=y
 *     p[0]=a  p[1]=beta  p[2]=delta  p[3]=h1  p[4]=h2
 */
#ifndef LESLIE_GOWER_HOLLING4_MODEL_H
#define LESLIE_GOWER_HOLLING4_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

#define LESLIE_GOWER_HOLLING4_STATES 2
#define LESLIE_GOWER_HOLLING4_PARAMETERS 5

/* The spec's values; each array ends with an unused zero, since C has no empty ones. */
extern const double leslie_gower_holling4_parameters[6];
extern const double leslie_gower_holling4_initial[3];

/* The Jacobian's pattern, with all of its diagonal, as compressed columns: column j has the entries
 * k from starts[j] up to starts[j + 1], and each lies in the row i = rows[k]. */
#define LESLIE_GOWER_HOLLING4_JACOBIAN_ENTRIES 4
extern const int leslie_gower_holling4_jacobian_starts[3];
extern const int leslie_gower_holling4_jacobian_rows[4];

/* out[i] = f_i */
void leslie_gower_holling4_rhs(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d x_j */
void leslie_gower_holling4_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d p_j */
void leslie_gower_holling4_parameter_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j][k] = d2 f_i / d x_j d x_k */
void leslie_gower_holling4_tensor2(double t, const double *x, const double *p, double *out);
/* out[i][j][k][l] = d3 f_i / d x_j d x_k d x_l */
void leslie_gower_holling4_tensor3(double t, const double *x, const double *p, double *out);
/* out[k] = d f_i / d x_j, for the k-th entry of the pattern */
void leslie_gower_holling4_sparse_jacobian(double t, const double *x, const double *p, double *out);

#ifdef __cplusplus
}
#endif

#endif
