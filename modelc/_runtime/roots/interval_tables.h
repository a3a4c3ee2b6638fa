/* Enclosures of functions that tables give. Their numbers count with their rounding. */
#ifndef MODELC_INTERVAL_TABLES_H
#define MODELC_INTERVAL_TABLES_H

#include "interval.h"

INLINE interval interval_table_piece(const mc_table *table, interval u) {
    if (is_empty(u))
        return NOWHERE;
    const double first = mc_table_piece(table, u.low), last = mc_table_piece(table, u.high);
    return (interval){first, last, u.smooth && first == last};
}

/* A slope is a quotient of two differences, and so has three roundings. */
INLINE interval entry(double value) {
    return past_underflow(widened(value, value, 4 * ARITHMETIC_SLACK, 1));
}

INLINE interval interval_entries(const double *column, size_t count, interval piece) {
    if (is_empty(piece))
        return NOWHERE;
    interval found = NOWHERE;
    for (size_t k = mc_place(piece.low, count); k <= mc_place(piece.high, count); k++)
        found = hull(found, exactly(column[k]), 1);
    return hull(entry(found.low), entry(found.high), piece.smooth);
}

INLINE interval on_piece(const mc_table *table, size_t k, double u) {
    const interval run = interval_sub(exactly(u), rounded(table->edges[k ? k : 1]));
    return interval_add(entry(table->levels[k]), interval_mul(entry(table->slopes[k]), run));
}

/* The extremes lie at the ends of `u` or at knots. */
INLINE interval interval_table_value(const mc_table *table, interval u) {
    const interval piece = interval_table_piece(table, u);
    if (is_empty(piece))
        return NOWHERE;
    const size_t first = (size_t)piece.low, last = (size_t)piece.high;
    const int smooth = table->jumps ? piece.smooth : u.smooth;
    interval found = hull(on_piece(table, first, u.low), on_piece(table, last, u.high), smooth);
    if (first < last) {
        const interval passed = {piece.low + 1, piece.high, 1};
        found = hull(found, interval_entries(table->levels, table->knots + 1, passed), smooth);
    }
    return found;
}

#endif
