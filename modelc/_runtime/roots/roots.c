/* All zeros of the field in a box, by subdivision in interval arithmetic.
 *
 * A part of a box is dropped only if it is proved to hold no zero. What is left shrinks until
 * rounding hides any change of the field on it. Only then is it proved to hold one simple zero, or
 * else handed back. Boxes wait in a queue, so a search that runs out of budget has looked
 * everywhere equally closely. */
#include "interval_sigmoids.h"
#include "interval_tables.h"
#include "scaled.h"
#include "abi.h"
#include "model.h"
#include "interval_newton.h"

#define PROGRESS 0.7 /* a side that shrinks to this share is worth another Newton step */
#define INFLATIONS 6

/* Around a singular point at zero, and towards a missing end, a search might go on for ever. It
 * stops at these sizes, and hands the rest back. */
#define NEAREST_TO_SINGULARITY 0x1p-70
#define FARTHEST 0x1p100

typedef struct {
    RootJob *job;
    interval parameters[PARAMETERS + 1];
    /* On the box last given to may_vanish. After the rates come further functions that must be
     * zero, which keep the states that totals determine in their domains. */
    interval field[CONDITIONS];
    int64_t budget;
} Search;

static int is_continuous(const Search *s) {
    for (int i = 0; i < N; i++)
        if (!s->field[i].smooth)
            return 0;
    return 1;
}

static int may_vanish(Search *s, const Box *box) {
    s->budget -= FIELD_COST;
    interval_field(box->x, s->parameters, s->field);
    for (int i = 0; i < CONDITIONS; i++)
        if (!holds(s->field[i], 0))
            return 0;
    return 1;
}

/* Where the field may vanish, as far as the size of one state tells. */
typedef enum { AT_NO_SIZE, ONLY_AT_ZERO, AT_ANY_SIZE } Vanishing;

static Vanishing vanishing_with_sign(Search *s, const Box *box, int j, int sign) {
    interval size = sign > 0 ? box->x[j] : interval_neg(box->x[j]);
    if (size.high <= 0)
        return AT_NO_SIZE;
    size.low = higher(size.low, 0);
    scaled x[N], values[CONSEQUENCES];
    for (int i = 0; i < N; i++)
        x[i] = i == j ? (scaled){exactly(sign), 1} : unscaled(box->x[i]);
    s->budget -= SCALED_COST;
    scaled_consequences(size, x, s->parameters, values);
    Vanishing found = AT_ANY_SIZE;
    for (int i = 0; i < CONSEQUENCES; i++) {
        if (holds(values[i].factor, 0))
            continue;
        if (size.low > 0 || values[i].power <= 0)
            return AT_NO_SIZE;
        found = ONLY_AT_ZERO;
    }
    return found;
}

/* Only state j = 0 is left. If the field is singular there, a sliver stays, since its limit may be
 * zero. */
static int narrow_to_zero(Search *s, Box *box, int j) {
    interval sliver = common_part(box->x[j], (interval){-TINIEST, TINIEST, 1});
    box->x[j] = exactly(0);
    int possible = may_vanish(s, box);
    if (is_continuous(s))
        return possible;
    box->x[j] = sliver;
    return may_vanish(s, box);
}

/* Applies the tests that need no derivatives. Returns 0 if nothing is left of the box. */
static int narrow(Search *s, Box *box) {
    if (!may_vanish(s, box))
        return 0;
    for (int j = 0; j < N; j++) {
        interval side = box->x[j];
        if (!spans_octaves(side) || (holds(side, 0) && is_endless(side)))
            continue;
        Vanishing above = vanishing_with_sign(s, box, j, 1);
        Vanishing below = above == AT_ANY_SIZE ? above : vanishing_with_sign(s, box, j, -1);
        if (below == AT_ANY_SIZE)
            continue;
        if ((above == AT_NO_SIZE && below == AT_NO_SIZE) || !narrow_to_zero(s, box, j))
            return 0;
    }
    return 1;
}

static void enqueue(RootJob *job, const Box *box) {
    store_box(job->queue + 2 * N * (job->queue_end++ % job->capacity), box);
}

static void hand_back(RootJob *job, const Box *box, Leftover why) {
    job->reasons[job->left_count] = why;
    store_box(job->left + 2 * N * job->left_count++, box);
}

static void bisect(RootJob *job, const Box *box, int side) {
    Box halves[2];
    split(box, side, job->units[side], halves);
    enqueue(job, &halves[0]);
    enqueue(job, &halves[1]);
}

static Box inflated(Box box) {
    for (int i = 0; i < N; i++) {
        double margin = 0.5 * width(box.x[i]) + 4 * DBL_EPSILON * far_end(box.x[i]) + TINIEST;
        box.x[i].low -= margin, box.x[i].high += margin;
    }
    return box;
}

/* Proves that a slightly larger box holds exactly one zero, and encloses that in `root`. */
static int isolate(Search *s, Box box, Box *root) {
    Linear raw, mixed;
    for (int round = 0; round < INFLATIONS && !has_endless_side(&box); round++) {
        Box larger = inflated(box);
        may_vanish(s, &larger);
        s->budget -= NEWTON_COST;
        if (!is_continuous(s) || !linearise(&larger, s->parameters, &raw) ||
            !precondition(&raw, &mixed))
            return 0;
        *root = newton_image(&mixed);
        if (strictly_inside(root, &larger))
            return 1;
        box = joined(&box, root);
    }
    return 0;
}

/* For a box that rounding leaves nothing to learn from. Neighbours may find the same zero. */
static void settle(Search *s, const Box *box) {
    RootJob *job = s->job;
    Box root, same;
    if (!isolate(s, *box, &root)) {
        hand_back(job, box, LEFT_BLURRED);
        return;
    }
    if (!overlap(box, &root))
        return;
    for (int64_t r = 0; r < job->root_count; r++) {
        Box earlier = load_box(job->roots + 2 * N * r);
        if (overlap(&earlier, &root)) {
            if (!isolate(s, joined(&earlier, &root), &same))
                hand_back(job, box, LEFT_BLURRED);
            return;
        }
    }
    if (job->root_count == job->root_capacity)
        hand_back(job, box, LEFT_UNEXAMINED);
    else
        store_box(job->roots + 2 * N * job->root_count++, &root);
}

/* Returns -1 if no side can be cut. */
static int coarsest_side(const RootJob *job, const Box *box) {
    int side = -1;
    double greatest = -1;
    for (int j = 0; j < N; j++) {
        double size = coarseness(box->x[j], job->units[j]);
        if (can_cut(box->x[j], job->units[j]) && size > greatest)
            greatest = size, side = j;
    }
    return side;
}

/* Each equation that still changes has one vote, which it shares among the sides by their effect.
 * So the units of states and equations do not matter. Returns -1 if no cut would help. */
static int most_telling_side(const RootJob *job, const Box *box, const Linear *raw) {
    double votes[N] = {0}, most = 0;
    for (int i = 0; i < N; i++) {
        double change = is_flat(raw, i) ? INFINITY : change_of(raw, i);
        for (int j = 0; j < N; j++)
            votes[j] += change_along(raw, i, j) / change;
    }
    int side = -1;
    for (int j = 0; j < N; j++)
        if (votes[j] > most && can_cut(box->x[j], job->units[j]))
            most = votes[j], side = j;
    return side;
}

/* Drops a half of each side where it can. Returns whether it could. */
static int shave(Search *s, Box *box) {
    int shaved = 0;
    for (int j = 0; j < N; j++) {
        if (!can_cut(box->x[j], s->job->units[j]))
            continue;
        Box halves[2];
        split(box, j, s->job->units[j], halves);
        int empty = !narrow(s, &halves[1]) ? 1 : !narrow(s, &halves[0]) ? 0 : -1;
        if (empty >= 0)
            *box = halves[1 - empty], shaved = 1;
    }
    return shaved;
}

static void examine_endless(Search *s, Box box) {
    if (shave(s, &box)) {
        enqueue(s->job, &box);
        return;
    }
    int side = coarsest_side(s->job, &box);
    if (side < 0 || (is_endless(box.x[side]) && near_end(box.x[side]) > FARTHEST))
        hand_back(s->job, &box, LEFT_ENDLESS);
    else
        bisect(s->job, &box, side);
}

INLINE int is_next_to_zero(interval side, double unit) {
    return holds(side, 0) && far_end(side) < NEAREST_TO_SINGULARITY * lower(unit, 1);
}

/* A side whose cut can rid the box of a pole or a jump that is not at zero, or else -1. */
static int side_across_singularity(Search *s, const Box *box) {
    Box probe = *box, rest = *box;
    for (int j = 0; j < N; j++) {
        if (holds(box->x[j], 0))
            rest.x[j] = exactly(0);
        else
            probe.x[j] = exactly(middle(box->x[j]));
    }
    return !may_vanish(s, &probe) || is_continuous(s) ? coarsest_side(s->job, &rest) : -1;
}

static void examine_without_slopes(Search *s, const Box *box) {
    int side = coarsest_side(s->job, box);
    if (side < 0) {
        settle(s, box);
        return;
    }
    if (!is_continuous(s) && is_next_to_zero(box->x[side], s->job->units[side]))
        side = side_across_singularity(s, box);
    if (side < 0)
        hand_back(s->job, box, LEFT_SINGULAR);
    else
        bisect(s->job, box, side);
}

/* Cuts the box down to its part in `image`. Returns whether that is much smaller. */
static int contract(Box *box, const Box *image) {
    int progress = 0;
    for (int i = 0; i < N; i++) {
        interval side = common_part(box->x[i], image->x[i]);
        progress |= width(side) < PROGRESS * width(box->x[i]) && far_end(box->x[i]) > TINIEST;
        box->x[i] = side;
    }
    return progress;
}

static void examine_with_slopes(Search *s, Box box, const Linear *raw) {
    if (excludes_zero(raw))
        return;
    Linear mixed;
    int blurred = 0;
    if (precondition(raw, &mixed)) {
        Box image = newton_image(&mixed);
        if (!overlap(&box, &image) || excludes_zero(&mixed))
            return;
        if (contract(&box, &image)) {
            enqueue(s->job, &box);
            return;
        }
        blurred = is_blurred(&mixed);
    }
    int side = blurred ? -1 : most_telling_side(s->job, &box, raw);
    if (side >= 0)
        bisect(s->job, &box, side);
    else
        settle(s, &box);
}

static void examine(Search *s, Box box) {
    if (!narrow(s, &box))
        return;
    if (has_endless_side(&box)) {
        examine_endless(s, box);
        return;
    }
    Linear raw;
    s->budget -= NEWTON_COST;
    if (is_continuous(s) && linearise(&box, s->parameters, &raw))
        examine_with_slopes(s, box, &raw);
    else
        examine_without_slopes(s, &box);
}

EXPORT int modelc_roots_advance(RootJob *job, int64_t budget) {
    Search s = {.job = job, .budget = budget};
    for (int j = 0; j < PARAMETERS; j++)
        s.parameters[j] = job->exact[j] ? exactly(job->parameters[j]) : rounded(job->parameters[j]);
    while (s.budget > 0 && job->queue_start < job->queue_end) {
        if (job->queue_end - job->queue_start + job->left_count + 2 > job->capacity)
            return 0;
        examine(&s, load_box(job->queue + 2 * N * (job->queue_start++ % job->capacity)));
    }
    return job->queue_start < job->queue_end;
}
