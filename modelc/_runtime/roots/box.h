/* Boxes of states, and where to cut their sides.
 *
 * The size of the dynamics is not known, and may be any share of the domain. So a side that reaches
 * zero or has no end is cut ever closer to that end, and one that spans many octaves is cut at its
 * geometric mean. */
#ifndef MODELC_BOX_H
#define MODELC_BOX_H

#include "interval.h"

#define N STATES
#define OFF_CENTRE 0.49   /* keeps cuts off the round numbers, where roots tend to lie */
#define MANY_OCTAVES 16   /* the ratio of the ends from which a side is cut geometrically */
#define TINIEST 0x1p-1000 /* a side within this of zero is as thin as doubles allow */

typedef struct {
    interval x[N];
} Box;

INLINE double width(interval a) { return a.high - a.low; }
INLINE double middle(interval a) { return 0.5 * a.low + 0.5 * a.high; }
INLINE double far_end(interval a) { return higher(-a.low, a.high); }
INLINE double near_end(interval a) { return interval_abs(a).low; }
INLINE int is_endless(interval a) { return far_end(a) == INFINITY; }
INLINE int spans_octaves(interval a) { return far_end(a) > MANY_OCTAVES * near_end(a); }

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

INLINE interval common_part(interval a, interval b) {
    return (interval){higher(a.low, b.low), lower(a.high, b.high), 1};
}

static int overlap(const Box *a, const Box *b) {
    for (int i = 0; i < N; i++)
        if (is_empty(common_part(a->x[i], b->x[i])))
            return 0;
    return 1;
}

static int strictly_inside(const Box *inner, const Box *outer) {
    for (int i = 0; i < N; i++)
        if (!(outer->x[i].low < inner->x[i].low && inner->x[i].high < outer->x[i].high))
            return 0;
    return 1;
}

static Box joined(const Box *a, const Box *b) {
    Box both;
    for (int i = 0; i < N; i++)
        both.x[i] = hull(a->x[i], b->x[i], 1);
    return both;
}

static int has_endless_side(const Box *box) {
    for (int i = 0; i < N; i++)
        if (is_endless(box->x[i]))
            return 1;
    return 0;
}

/* `unit` is the width of the domain, or 1 if that has no end. It steers, but decides nothing. */
static double cut_of(interval side, double unit) {
    double near = near_end(side), far = far_end(side), sign = side.high == far ? 1 : -1;
    if (is_endless(side))
        return sign * (near < 1 ? 1 / OFF_CENTRE : near * (near + 1));
    if (near == 0 && far < OFF_CENTRE * OFF_CENTRE * unit)
        return sign * higher(far * sqrt(far / unit), TINIEST);
    if (near > 0 && spans_octaves(side))
        return sign * sqrt(near) * sqrt(far);
    return (1 - OFF_CENTRE) * side.low + OFF_CENTRE * side.high;
}

static int can_cut(interval side, double unit) {
    if (is_endless(side))
        return isfinite(cut_of(side, unit));
    return far_end(side) > TINIEST && width(side) > 4 * DBL_EPSILON * far_end(side);
}

/* Roughly halves with each cut, so that sides of all shapes can take turns by it. */
static double coarseness(interval side, double unit) {
    double near = near_end(side), far = far_end(side);
    if (is_endless(side))
        return near < 1 ? 4 : 2 / (1 + log2(near));
    double octaves = near == 0 ? 2 : log2(far) - log2(near) + width(side) / far;
    return octaves / (1 + fabs(log2(far) - log2(unit)));
}

static void split(const Box *box, int side, double unit, Box halves[2]) {
    halves[0] = halves[1] = *box;
    halves[0].x[side].high = halves[1].x[side].low = cut_of(box->x[side], unit);
}

#endif
