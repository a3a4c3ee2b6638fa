/* Runs the generated functions of functions.h, listed in MODEL_FUNCTIONS, over a batch of points.
 */
#include "machine.h"
#include "abi.h"
#include "functions.h"

static ModelFunction *const functions[] = {MODEL_FUNCTIONS};

EXPORT ModelFunction *modelc_function(int function) { return functions[function]; }

EXPORT void modelc_evaluate(int function, int64_t count, const double *t, int64_t t_stride,
                            const double *x, int64_t x_stride, const double *p, int64_t p_stride,
                            double *out, int64_t out_stride) {
    for (int64_t i = 0; i < count; i++)
        functions[function](t[i * t_stride], x + i * x_stride, p + i * p_stride,
                            out + i * out_stride);
}
