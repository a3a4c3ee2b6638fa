/* Debian builds SUNDIALS without optimisation. These are the operations on vectors that CVODE
 * spends its time in, for the compiler to optimise. */

#define ELEMENTWISE(name, parameters, formula)                                                     \
    static void name parameters {                                                                  \
        const sunindextype n = NV_LENGTH_S(z);                                                     \
        _Pragma("omp simd") for (sunindextype i = 0; i < n; i++) NV_Ith_S(z, i) = formula;         \
    }
#define X NV_Ith_S(x, i)
#define Y NV_Ith_S(y, i)

ELEMENTWISE(linear_sum, (double a, N_Vector x, double b, N_Vector y, N_Vector z), (a * X) + (b * Y))
ELEMENTWISE(constant, (double a, N_Vector z), a)
ELEMENTWISE(product, (N_Vector x, N_Vector y, N_Vector z), (X) * (Y))
ELEMENTWISE(quotient, (N_Vector x, N_Vector y, N_Vector z), X / Y)
ELEMENTWISE(scaled, (double a, N_Vector x, N_Vector z), (a) * (X))
ELEMENTWISE(absolute, (N_Vector x, N_Vector z), fabs(X))
ELEMENTWISE(inverse, (N_Vector x, N_Vector z), 1 / X)
ELEMENTWISE(shifted, (N_Vector x, double a, N_Vector z), X + a)

static double dot_product(N_Vector x, N_Vector y) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (sunindextype i = 0; i < NV_LENGTH_S(x); i++)
        sum += X * Y;
    return sum;
}

static double weighted_norm(N_Vector x, N_Vector y) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (sunindextype i = 0; i < NV_LENGTH_S(x); i++)
        sum += (X * Y) * (X * Y);
    return sqrt(sum / NV_LENGTH_S(x));
}

/* Its clones inherit them. */
static void optimise_operations(N_Vector vector) {
    N_Vector_Ops table = vector->ops;
    table->nvlinearsum = linear_sum;
    table->nvconst = constant;
    table->nvprod = product;
    table->nvdiv = quotient;
    table->nvscale = scaled;
    table->nvabs = absolute;
    table->nvinv = inverse;
    table->nvaddconst = shifted;
    table->nvdotprod = dot_product;
    table->nvwrmsnorm = weighted_norm;
}
