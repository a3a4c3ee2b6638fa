/* All zeros of the field in a box, by subdivision and Krawczyk's test (Neumaier, Interval Methods
 * for Systems of Equations, chapter 5). Boxes wait in a queue, so a search that runs out of budget
 * has looked everywhere equally closely. */
#include "interval_sigmoids.h"
#include "abi.h"
#include "model.h"

#define N STATES
#define SMALLEST_SHARE 0x1p-30 /* of the domain, below which a box is given up as unresolved */
#define INFLATION 0.125        /* lets the test see a zero on a box's edge */

typedef struct {
    interval x[N];
} Box;

typedef struct {
    RootJob *job;
    interval parameters[PARAMETERS + 1];
    interval field[N], jacobian[N * N];
} Search;

INLINE double width(interval a) { return a.high - a.low; }
INLINE double middle(interval a) { return 0.5 * a.low + 0.5 * a.high; }

static void store_box(double *row, const Box *box) {
    for (int i = 0; i < N; i++)
        row[i] = box->x[i].low, row[N + i] = box->x[i].high;
}

static Box load_box(const double *row) {
    Box box;
    for (int i = 0; i < N; i++)
        box.x[i] = (interval){row[i], row[N + i], 1};
    return box;
}

static int all_smooth(const interval *a, int count) {
    for (int i = 0; i < count; i++)
        if (!a[i].smooth)
            return 0;
    return 1;
}

static int may_vanish(Search *s, const Box *box) {
    interval_field(box->x, s->parameters, s->field);
    for (int i = 0; i < N; i++)
        if (!holds(s->field[i], 0))
            return 0;
    return 1;
}

/* Gauss-Jordan elimination on [a, identity]; returns 0 if a is singular. */
static int invert(double a[N][2 * N]) {
    for (int k = 0; k < N; k++) {
        int pivot = k;
        for (int i = k + 1; i < N; i++)
            pivot = fabs(a[i][k]) > fabs(a[pivot][k]) ? i : pivot;
        double scale = 1 / a[pivot][k];
        if (!isfinite(scale) || scale == 0)
            return 0;
        for (int j = 0; j < 2 * N; j++) {
            double entry = a[pivot][j];
            a[pivot][j] = a[k][j];
            a[k][j] = entry * scale;
        }
        for (int i = 0; i < N; i++) {
            double factor = i == k ? 0 : a[i][k];
            for (int j = 0; j < 2 * N; j++)
                a[i][j] -= factor * a[k][j];
        }
    }
    return 1;
}

/* The field must be continuous on the box, and its slopes bounded; a kink does no harm. */
static int enclose_slopes(Search *s, const Box *box) {
    interval_field(box->x, s->parameters, s->field);
    if (!all_smooth(s->field, N))
        return 0;
    interval_jacobian(box->x, s->parameters, s->jacobian);
    for (int i = 0; i < N * N; i++)
        if (!isfinite(width(s->jacobian[i])))
            return 0;
    return 1;
}

/* K = m - Y f(m) + (I - Y J)(X - m) holds every zero in X; if it lies inside X, there is just one.
 * Returns 0 if K cannot be formed. */
static int krawczyk(Search *s, const Box *box, Box *image) {
    if (!enclose_slopes(s, box))
        return 0;
    double y[N][2 * N];
    Box centre;
    for (int i = 0; i < N; i++) {
        centre.x[i] = exactly(middle(box->x[i]));
        for (int j = 0; j < N; j++)
            y[i][j] = middle(s->jacobian[i * N + j]), y[i][N + j] = i == j;
    }
    if (!invert(y))
        return 0;
    interval_field(centre.x, s->parameters, s->field);
    for (int i = 0; i < N; i++) {
        interval shift = exactly(0);
        for (int j = 0; j < N; j++) {
            interval slope = exactly(i == j);
            for (int k = 0; k < N; k++)
                slope =
                    interval_sub(slope, interval_mul(exactly(y[i][N + k]), s->jacobian[k * N + j]));
            shift = interval_add(shift, interval_mul(slope, interval_sub(box->x[j], centre.x[j])));
            shift = interval_sub(shift, interval_mul(exactly(y[i][N + j]), s->field[j]));
        }
        image->x[i] = interval_add(centre.x[i], shift);
    }
    return 1;
}

/* Cuts `box` down to its part in `other`; returns 0 if nothing is left. */
static int intersect(Box *box, const Box *other) {
    for (int i = 0; i < N; i++) {
        box->x[i].low = higher(box->x[i].low, other->x[i].low);
        box->x[i].high = lower(box->x[i].high, other->x[i].high);
        if (is_empty(box->x[i]))
            return 0;
    }
    return 1;
}

static int strictly_inside(const Box *inner, const Box *outer) {
    for (int i = 0; i < N; i++)
        if (!(outer->x[i].low < inner->x[i].low && inner->x[i].high < outer->x[i].high))
            return 0;
    return 1;
}

/* The greatest width, as a share of the domain's. */
static double extent(const Search *s, const Box *box, int *widest) {
    double greatest = -1;
    for (int i = 0; i < N; i++) {
        double share = width(box->x[i]) / s->job->widths[i];
        if (share > greatest)
            greatest = share, *widest = i;
    }
    return greatest;
}

/* No side stays far thinner than the others: the image would not fit into it. */
static Box inflated(const Search *s, const Box *box) {
    int widest;
    double least = 0x1p-10 * extent(s, box, &widest);
    Box larger = *box;
    for (int i = 0; i < N; i++) {
        double margin = INFLATION * width(box->x[i]) + least * s->job->widths[i] +
                        0x1p-46 * fabs(middle(box->x[i])) + 0x1p-80 * s->job->widths[i];
        larger.x[i].low -= margin, larger.x[i].high += margin;
    }
    return larger;
}

static void tighten(Search *s, Box *box) {
    Box image;
    int widest;
    for (int round = 0; round < 200 && krawczyk(s, box, &image); round++) {
        double before = extent(s, box, &widest);
        intersect(box, &image);
        if (!(extent(s, box, &widest) < 0.999 * before) || before < 0x1p-80)
            break;
    }
}

static void add_unresolved(RootJob *job, const Box *box) {
    store_box(job->unresolved + 2 * N * job->unresolved_count++, box);
}

/* Neighbouring boxes find the same zero; it is the same if it lies where another is the only one.
 */
static void add_root(Search *s, const Box *box, const Box *sole, Box root) {
    RootJob *job = s->job;
    tighten(s, &root);
    Box own = *box;
    if (!intersect(&own, &root))
        return;
    for (int64_t r = 0; r < job->root_count; r++) {
        Box earlier = load_box(job->roots + 2 * N * r), shared = earlier;
        if (strictly_inside(&earlier, sole) || intersect(&shared, &root))
            return;
    }
    if (job->root_count == job->root_capacity)
        add_unresolved(job, &own);
    else
        store_box(job->roots + 2 * N * job->root_count++, &root);
}

static void enqueue(RootJob *job, const Box *box) {
    store_box(job->queue + 2 * N * (job->queue_end++ % job->capacity), box);
}

static void subdivide(Search *s, Box box, double extent_before) {
    int i = 0;
    double share = extent(s, &box, &i), cut = box.x[i].low + 0.49 * width(box.x[i]);
    if (share < 0.5 * extent_before) {
        enqueue(s->job, &box);
    } else if (share < SMALLEST_SHARE || !(box.x[i].low < cut && cut < box.x[i].high)) {
        add_unresolved(s->job, &box);
    } else {
        Box upper = box;
        box.x[i].high = upper.x[i].low = cut;
        enqueue(s->job, &box);
        enqueue(s->job, &upper);
    }
}

static void examine(Search *s, Box box) {
    if (!may_vanish(s, &box))
        return;
    int widest;
    double before = extent(s, &box, &widest);
    Box larger = inflated(s, &box), image;
    if (krawczyk(s, &larger, &image)) {
        if (strictly_inside(&image, &larger)) {
            add_root(s, &box, &larger, image);
            return;
        }
        if (!intersect(&box, &image))
            return;
    }
    subdivide(s, box, before);
}

EXPORT int modelc_roots_advance(RootJob *job, int64_t budget) {
    Search s = {.job = job};
    for (int j = 0; j < PARAMETERS; j++)
        s.parameters[j] = rounded(job->parameters[j]);
    for (; budget > 0 && job->queue_start < job->queue_end; budget--) {
        if (job->queue_end - job->queue_start + job->unresolved_count + 2 > job->capacity)
            return 0;
        examine(&s, load_box(job->queue + 2 * N * (job->queue_start++ % job->capacity)));
    }
    return job->queue_start < job->queue_end;
}
