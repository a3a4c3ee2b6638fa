/* The switches of a non-smooth field, for equilibrium.h. Each is a function that vanishes where the
 * field has a kink or a jump. */

static void evaluate_switches(System *s, const double *u) {
    set_parameters(s->model, u);
    fill_rows(s->model, &s->model->switches, u + SCALARS, SWITCHES, *s->switches);
}

/* The derivative of a switch by unknown i. */
INLINE double switch_slope(const System *s, int k, int i) {
    return s->switches[k][i < FREE ? STATES + i : i - SCALARS];
}

INLINE double switch_rate(const System *s, int k, const double *direction) {
    double rate = 0;
    for (int i = 0; i < BOUNDED; i++)
        rate += switch_slope(s, k, i) * direction[i];
    return rate;
}

/* How much a switch changes over the scales of the start. */
INLINE double switch_size(const System *s, int k) {
    double size = 0;
    for (int i = 0; i < BOUNDED; i++)
        size += fabs(switch_slope(s, k, i)) * s->start_scales[i];
    return size;
}

static int nearest_switch(System *s, const double *u) {
    double least = INFINITY;
    int nearest = 0;
    evaluate_switches(s, u);
    for (int k = 0; k < SWITCHES; k++) {
        const double distance = fabs(s->switches[k][VALUE]) / switch_size(s, k);
        if (distance < least)
            least = distance, nearest = k;
    }
    return nearest;
}

#define TURNS_CORNERS
#define ALONG_SWITCH 1e-6 /* a branch that nears a switch more slowly may lie on it */

/* How far along the tangent from u the next switch lies, which becomes the system's own. */
static double system_next_corner(System *s, const double *u, const double *tangent) {
    double least = INFINITY;
    if (KIND != EQUILIBRIUM)
        return least;
    evaluate_switches(s, u);
    for (int k = 0; k < SWITCHES; k++) {
        const double rate = switch_rate(s, k, tangent), distance = -s->switches[k][VALUE] / rate;
        if (fabs(rate) > ALONG_SWITCH * switch_size(s, k) && distance > 0 && distance < least)
            least = distance, s->own_switch = k;
    }
    return least;
}

/* Whether two directions cross that switch to the same side. */
static int system_crosses_alike(const System *s, const double *a, const double *b) {
    return switch_rate(s, s->own_switch, a) * switch_rate(s, s->own_switch, b) >= 0;
}
