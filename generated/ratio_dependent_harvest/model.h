/* The model ratio_dependent_harvest. Written by `modelc build` from its spec; do not edit.
 * Ratio-dependent model with constant-rate prey harvesting
 * Lee and Baek, equation (5.1)
 *
 * Each function takes the time, the states x and the parameters p, and fills `out` in row-major
 * order. Compile model.c as C99 or later, and link with -lm.
 *
 *     x[0]=x  x[1]=y
 *     p[0]=r  p[1]=K  p[2]=gamma  p[3]=beta  p[4]=d  p[5]=delta  p[6]=h
 */
#ifndef RATIO_DEPENDENT_HARVEST_MODEL_H
#define RATIO_DEPENDENT_HARVEST_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

#define RATIO_DEPENDENT_HARVEST_STATES 2
#define RATIO_DEPENDENT_HARVEST_PARAMETERS 7

/* The spec's values; each array ends with an unused zero, since C has no empty ones. */
extern const double ratio_dependent_harvest_parameters[8];
extern const double ratio_dependent_harvest_initial[3];

/* The Jacobian's pattern, with all of its diagonal, as compressed columns: column j has the entries
 * k from starts[j] up to starts[j + 1], and each lies in the row i = rows[k]. */
#define RATIO_DEPENDENT_HARVEST_JACOBIAN_ENTRIES 4
extern const int ratio_dependent_harvest_jacobian_starts[3];
extern const int ratio_dependent_harvest_jacobian_rows[4];

/* out[i] = f_i */
void ratio_dependent_harvest_rhs(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d x_j */
void ratio_dependent_harvest_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d p_j */
void ratio_dependent_harvest_parameter_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j][k] = d2 f_i / d x_j d x_k */
void ratio_dependent_harvest_tensor2(double t, const double *x, const double *p, double *out);
/* out[i][j][k][l] = d3 f_i / d x_j d x_k d x_l */
void ratio_dependent_harvest_tensor3(double t, const double *x, const double *p, double *out);
/* out[k] = d f_i / d x_j, for the k-th entry of the pattern */
void ratio_dependent_harvest_sparse_jacobian(double t, const double *x, const double *p, double *out);

#ifdef __cplusplus
}
#endif

#endif
