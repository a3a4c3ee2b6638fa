/* The model holling2_harvest. Written by `modelc build` from its spec; do not edit.
 * Holling II model with constant-rate prey harvesting
 * Lee and Baek, equation (5.2) with the Holling II response that the text describes
 *
 * Each function takes the time, the states x and the parameters p, and fills `out` in row-major
 * order. Compile model.c as C99 or later, and link with -lm.
 *
 *     x[0]=x  x[1]=y
 *     p[0]=r  p[1]=K  p[2]=gamma  p[3]=alpha  p[4]=d  p[5]=delta  p[6]=h
 */
#ifndef HOLLING2_HARVEST_MODEL_H
#define HOLLING2_HARVEST_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

#define HOLLING2_HARVEST_STATES 2
#define HOLLING2_HARVEST_PARAMETERS 7

/* The spec's values; each array ends with an unused zero, since C has no empty ones. */
extern const double holling2_harvest_parameters[8];
extern const double holling2_harvest_initial[3];

/* The Jacobian's pattern, with all of its diagonal, as compressed columns: column j has the entries
 * k from starts[j] up to starts[j + 1], and each lies in the row i = rows[k]. */
#define HOLLING2_HARVEST_JACOBIAN_ENTRIES 4
extern const int holling2_harvest_jacobian_starts[3];
extern const int holling2_harvest_jacobian_rows[4];

/* out[i] = f_i */
void holling2_harvest_rhs(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d x_j */
void holling2_harvest_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d p_j */
void holling2_harvest_parameter_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j][k] = d2 f_i / d x_j d x_k */
void holling2_harvest_tensor2(double t, const double *x, const double *p, double *out);
/* out[i][j][k][l] = d3 f_i / d x_j d x_k d x_l */
void holling2_harvest_tensor3(double t, const double *x, const double *p, double *out);
/* out[k] = d f_i / d x_j, for the k-th entry of the pattern */
void holling2_harvest_sparse_jacobian(double t, const double *x, const double *p, double *out);

#ifdef __cplusplus
}
#endif

#endif
