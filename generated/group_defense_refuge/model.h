/* The model group_defense_refuge. Written by `modelc build` from its spec; do not edit.
 * Predator-prey model with group defence and prey refuge
 * Liu and Wang (2014), equation (3)
 *
 * Each function takes the time, the states x and the parameters p, and fills `out` in row-major
 * order. Compile model.c as C99 or later, and link with -lm.
 *
 *     x[0]=x  x[1]=y
 *     p[0]=K  p[1]=beta  p[2]=m  p[3]=c  p[4]=d
 */
#ifndef GROUP_DEFENSE_REFUGE_MODEL_H
#define GROUP_DEFENSE_REFUGE_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

#define GROUP_DEFENSE_REFUGE_STATES 2
#define GROUP_DEFENSE_REFUGE_PARAMETERS 5

/* The spec's values; each array ends with an unused zero, since C has no empty ones. */
extern const double group_defense_refuge_parameters[6];
extern const double group_defense_refuge_initial[3];

/* The Jacobian's pattern, with all of its diagonal, as compressed columns: column j has the entries
 * k from starts[j] up to starts[j + 1], and each lies in the row i = rows[k]. */
#define GROUP_DEFENSE_REFUGE_JACOBIAN_ENTRIES 4
extern const int group_defense_refuge_jacobian_starts[3];
extern const int group_defense_refuge_jacobian_rows[4];

/* out[i] = f_i */
void group_defense_refuge_rhs(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d x_j */
void group_defense_refuge_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d p_j */
void group_defense_refuge_parameter_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j][k] = d2 f_i / d x_j d x_k */
void group_defense_refuge_tensor2(double t, const double *x, const double *p, double *out);
/* out[i][j][k][l] = d3 f_i / d x_j d x_k d x_l */
void group_defense_refuge_tensor3(double t, const double *x, const double *p, double *out);
/* out[k] = d f_i / d x_j, for the k-th entry of the pattern */
void group_defense_refuge_sparse_jacobian(double t, const double *x, const double *p, double *out);

#ifdef __cplusplus
}
#endif

#endif
