/* Runs CVODE on a field and its sparse Jacobian, which are compiled apart from this file. */
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <time.h>

#include "cvode_vectors.h"

typedef void Function(double t, const double *x, const double *p, double *out);
typedef enum { KLU, BAND, DENSE, GMRES } Kind; /* as in cvode.py */

#define KRYLOV_VECTORS 20
#define STEPS_BETWEEN_LOOKS 50 /* at the clock, in a run that has a time limit */
#define MOST_STEPS 5000000

typedef struct {
    Kind kind;
    int states;
    Function *field, *jacobian;
    const int *starts, *rows; /* the Jacobian's pattern, by columns */
    double *entries, *parameters;
    N_Vector state;
    void *memory;
} Peer;

static int call_field(double t, N_Vector x, N_Vector slope, void *data) {
    const Peer *peer = data;
    peer->field(t, NV_DATA_S(x), peer->parameters, NV_DATA_S(slope));
    return 0;
}

static int call_jacobian(double t, N_Vector x, N_Vector slope, SUNMatrix matrix, void *data,
                         N_Vector scratch1, N_Vector scratch2, N_Vector scratch3) {
    const Peer *peer = data;
    double *entries = peer->kind == KLU ? SM_DATA_S(matrix) : peer->entries;
    peer->jacobian(t, NV_DATA_S(x), peer->parameters, entries);
    for (int j = 0; j < peer->states; j++) {
        if (peer->kind == KLU)
            SM_INDEXPTRS_S(matrix)[j + 1] = peer->starts[j + 1];
        for (int k = peer->starts[j]; k < peer->starts[j + 1]; k++) {
            if (peer->kind == KLU)
                SM_INDEXVALS_S(matrix)[k] = peer->rows[k];
            else if (peer->kind == BAND)
                SM_ELEMENT_B(matrix, peer->rows[k], j) = entries[k];
            else
                SM_ELEMENT_D(matrix, peer->rows[k], j) = entries[k];
        }
    }
    return 0;
}

/* The identity less gamma times the Jacobian, without the library's passes over the matrix. */
static int fill_sparse_system(double t, N_Vector x, N_Vector slope, SUNMatrix matrix, int may_reuse,
                              int *is_fresh, double gamma, void *data, N_Vector scratch1,
                              N_Vector scratch2, N_Vector scratch3) {
    const Peer *peer = data;
    if ((*is_fresh = !may_reuse))
        peer->jacobian(t, NV_DATA_S(x), peer->parameters, peer->entries);
    for (int j = 0; j < peer->states; j++) {
        SM_INDEXPTRS_S(matrix)[j + 1] = peer->starts[j + 1];
        for (int k = peer->starts[j]; k < peer->starts[j + 1]; k++) {
            SM_INDEXVALS_S(matrix)[k] = peer->rows[k];
            SM_DATA_S(matrix)[k] = (peer->rows[k] == j) - gamma * peer->entries[k];
        }
    }
    return 0;
}

static void attach_linear_solver(Peer *peer, int below, int above, SUNContext context) {
    const int n = peer->states;
    SUNMatrix matrix = NULL;
    SUNLinearSolver solver;
    if (peer->kind == KLU) {
        matrix = SUNSparseMatrix(n, n, peer->starts[n], CSC_MAT, context);
        solver = SUNLinSol_KLU(peer->state, matrix, context);
        SUNLinSol_KLUSetOrdering(solver, 0); /* AMD, which fills less than the default COLAMD */
    } else if (peer->kind == BAND) {
        matrix = SUNBandMatrix(n, above, below, context);
        solver = SUNLinSol_Band(peer->state, matrix, context);
    } else if (peer->kind == DENSE) {
        matrix = SUNDenseMatrix(n, n, context);
        solver = SUNLinSol_Dense(peer->state, matrix, context);
    } else {
        solver = SUNLinSol_SPGMR(peer->state, SUN_PREC_NONE, KRYLOV_VECTORS, context);
    }
    CVodeSetLinearSolver(peer->memory, solver, matrix);
    if (matrix)
        CVodeSetJacFn(peer->memory, call_jacobian);
}

/* A peer lasts as long as the process. */
Peer *make_peer(Kind kind, int optimised, int states, int below, int above, Function *field,
                Function *jacobian, const int *starts, const int *rows) {
    SUNContext context;
    SUNContext_Create(NULL, &context);
    Peer *peer = malloc(sizeof *peer);
    *peer = (Peer){kind, states, field, jacobian, starts, rows};
    peer->entries = malloc(starts[states] * sizeof(double));
    peer->state = N_VNew_Serial(states, context);
    if (optimised)
        optimise_operations(peer->state);
    N_VConst(1, peer->state);
    peer->memory = CVodeCreate(CV_BDF, context);
    CVodeInit(peer->memory, call_field, 0, peer->state);
    CVodeSetUserData(peer->memory, peer);
    CVodeSetErrFile(peer->memory, NULL);
    CVodeSetMaxErrTestFails(peer->memory, 30);
    attach_linear_solver(peer, below, above, context);
    if (optimised && kind == KLU)
        CVodeSetLinSysFn(peer->memory, fill_sparse_system);
    return peer;
}

static int advance(Peer *peer, double t, double end, clock_t deadline) {
    CVodeReInit(peer->memory, t, peer->state);
    CVodeSetStopTime(peer->memory, end);
    CVodeSetMaxNumSteps(peer->memory, deadline ? STEPS_BETWEEN_LOOKS : MOST_STEPS);
    int status;
    do
        status = CVode(peer->memory, end, peer->state, &t, CV_NORMAL);
    while (status == CV_TOO_MUCH_WORK && deadline && clock() < deadline);
    return status >= 0;
}

/* Takes x through the pieces, each a pair (until, drive); the drive is the last parameter. Returns
 * 0 if that fails, or takes more than `seconds`, which may be 0 for no limit. */
int run_peer(Peer *peer, double rtol, double atol, double seconds, double *x, double *parameters,
             int parameter_count, const double *pieces, int piece_count) {
    const clock_t deadline = seconds ? clock() + seconds * CLOCKS_PER_SEC : 0;
    CVodeSStolerances(peer->memory, rtol, atol);
    peer->parameters = parameters;
    memcpy(NV_DATA_S(peer->state), x, peer->states * sizeof(double));
    for (int k = 0; k < piece_count; k++) {
        parameters[parameter_count - 1] = pieces[2 * k + 1];
        if (!advance(peer, k ? pieces[2 * k - 2] : 0, pieces[2 * k], deadline))
            return 0;
    }
    memcpy(x, NV_DATA_S(peer->state), peer->states * sizeof(double));
    return 1;
}
