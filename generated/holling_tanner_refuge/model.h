/* The model holling_tanner_refuge. Written by `modelc build` from its spec; do not edit.
 * Ratio-dependent Holling-Tanner model with prey refuge and constant harvest
 * Liu and Xing (2013), equation (4)
 *
 * Each function takes the time, the states x and the parameters p, and fills `out` in row-major
 * order. Compile model.c as C99 or later, and link with -lm.
 *
 *     x[0]=x  x[1]=y
 *     p[0]=a  p[1]=beta  p[2]=delta  p[3]=m  p[4]=h
 */
#ifndef HOLLING_TANNER_REFUGE_MODEL_H
#define HOLLING_TANNER_REFUGE_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

#define HOLLING_TANNER_REFUGE_STATES 2
#define HOLLING_TANNER_REFUGE_PARAMETERS 5

/* The spec's values; each array ends with an unused zero, since C has no empty ones. */
extern const double holling_tanner_refuge_parameters[6];
extern const double holling_tanner_refuge_initial[3];

/* The Jacobian's pattern, with all of its diagonal, as compressed columns: column j has the entries
 * k from starts[j] up to starts[j + 1], and each lies in the row i = rows[k]. */
#define HOLLING_TANNER_REFUGE_JACOBIAN_ENTRIES 4
extern const int holling_tanner_refuge_jacobian_starts[3];
extern const int holling_tanner_refuge_jacobian_rows[4];

/* out[i] = f_i */
void holling_tanner_refuge_rhs(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d x_j */
void holling_tanner_refuge_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d p_j */
void holling_tanner_refuge_parameter_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j][k] = d2 f_i / d x_j d x_k */
void holling_tanner_refuge_tensor2(double t, const double *x, const double *p, double *out);
/* out[i][j][k][l] = d3 f_i / d x_j d x_k d x_l */
void holling_tanner_refuge_tensor3(double t, const double *x, const double *p, double *out);
/* out[k] = d f_i / d x_j, for the k-th entry of the pattern */
void holling_tanner_refuge_sparse_jacobian(double t, const double *x, const double *p, double *out);

#ifdef __cplusplus
}
#endif

#endif
