/* The model beddington_deangelis_competition. Written by `modelc build` from its spec; do not edit.
 * Beddington-DeAngelis model with competition among predators
 * Lee and Baek, equation (5.3)
 *
 * Each function takes the time, the states x and the parameters p, and fills `out` in row-major
 * order. Compile model.c as C99 or later, and link with -lm.
 *
 *     x[0]=x  x[1]=y
 *     p[0]=r  p[1]=K  p[2]=gamma  p[3]=beta  p[4]=alpha  p[5]=d  p[6]=delta  p[7]=h
 */
#ifndef BEDDINGTON_DEANGELIS_COMPETITION_MODEL_H
#define BEDDINGTON_DEANGELIS_COMPETITION_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

#define BEDDINGTON_DEANGELIS_COMPETITION_STATES 2
#define BEDDINGTON_DEANGELIS_COMPETITION_PARAMETERS 8

/* The spec's values; each array ends with an unused zero, since C has no empty ones. */
extern const double beddington_deangelis_competition_parameters[9];
extern const double beddington_deangelis_competition_initial[3];

/* The Jacobian's pattern, with all of its diagonal, as compressed columns: column j has the entries
 * k from starts[j] up to starts[j + 1], and each lies in the row i = rows[k]. */
#define BEDDINGTON_DEANGELIS_COMPETITION_JACOBIAN_ENTRIES 4
extern const int beddington_deangelis_competition_jacobian_starts[3];
extern const int beddington_deangelis_competition_jacobian_rows[4];

/* out[i] = f_i */
void beddington_deangelis_competition_rhs(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d x_j */
void beddington_deangelis_competition_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d p_j */
void beddington_deangelis_competition_parameter_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j][k] = d2 f_i / d x_j d x_k */
void beddington_deangelis_competition_tensor2(double t, const double *x, const double *p, double *out);
/* out[i][j][k][l] = d3 f_i / d x_j d x_k d x_l */
void beddington_deangelis_competition_tensor3(double t, const double *x, const double *p, double *out);
/* out[k] = d f_i / d x_j, for the k-th entry of the pattern */
void beddington_deangelis_competition_sparse_jacobian(double t, const double *x, const double *p, double *out);

#ifdef __cplusplus
}
#endif

#endif
