/* The model beddington_deangelis. Written by `modelc build` from its spec; do not edit.
 * Beddington-DeAngelis model with constant-rate prey harvesting
 * Lee and Baek, equation (1.3)
 *
 * Each function takes the time, the states x and the parameters p, and fills `out` in row-major
 * order. Compile model.c as C99 or later, and link with -lm.
 *
 *     x[0]=x  x[1]=y
 *     p[0]=a  p[1]=b  p[2]=D  p[3]=e  p[4]=h
 */
#ifndef BEDDINGTON_DEANGELIS_MODEL_H
#define BEDDINGTON_DEANGELIS_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

#define BEDDINGTON_DEANGELIS_STATES 2
#define BEDDINGTON_DEANGELIS_PARAMETERS 5

/* The spec's values; each array ends with an unused zero, since C has no empty ones. */
extern const double beddington_deangelis_parameters[6];
extern const double beddington_deangelis_initial[3];

/* The Jacobian's pattern, with all of its diagonal, as compressed columns: column j has the entries
 * k from starts[j] up to starts[j + 1], and each lies in the row i = rows[k]. */
#define BEDDINGTON_DEANGELIS_JACOBIAN_ENTRIES 4
extern const int beddington_deangelis_jacobian_starts[3];
extern const int beddington_deangelis_jacobian_rows[4];

/* out[i] = f_i */
void beddington_deangelis_rhs(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d x_j */
void beddington_deangelis_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j] = d f_i / d p_j */
void beddington_deangelis_parameter_jacobian(double t, const double *x, const double *p, double *out);
/* out[i][j][k] = d2 f_i / d x_j d x_k */
void beddington_deangelis_tensor2(double t, const double *x, const double *p, double *out);
/* out[i][j][k][l] = d3 f_i / d x_j d x_k d x_l */
void beddington_deangelis_tensor3(double t, const double *x, const double *p, double *out);
/* out[k] = d f_i / d x_j, for the k-th entry of the pattern */
void beddington_deangelis_sparse_jacobian(double t, const double *x, const double *p, double *out);

#ifdef __cplusplus
}
#endif

#endif
