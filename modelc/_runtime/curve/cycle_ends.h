/* Where a branch of cycles ends for a reason of its own. */

#define NEAR_EQUILIBRIUM 1e-4 /* as a share of the amplitude */
#define SAME_HALVES 5e-3
/* The parameters' change for each relative change of the period. */
#define STALLED (KIND == CYCLE ? 1e-6 : 1e-2)
#define STALLED_IN_TURNS 1e-3 /* on the way to a heteroclinic cycle, which is nearer than that */
#define DEEP_EBB 1e-8
#define PRESENT 1e-3
#define MESH_NOISE 1e-5 /* the share by which a change of the mesh may move the parameter */
#define LONGER 1.5      /* a period that grows by this factor within that noise is diverging */
#define RESTING 3e-3    /* a share of the scales */
#define MOST_RESTING_STEPS 40

/* The shortest step of Newton's method from the orbit towards an equilibrium. */
static double distance_to_equilibrium(System *s, const double *u) {
    double (*a)[STAGE_WIDTH] = s->scratch.stages, nearest = INFINITY;
    for (int interval = 0; interval < s->intervals; interval++) {
        Vector step;
        slopes_at(s->model, u + node_place(DEGREE * interval), s->slopes);
        scaled_jacobian(s->slopes, s->scales, s->scratch.step);
        for (int i = 0; i < STATES; i++) {
            clear(a[i], STAGE_WIDTH);
            copy(a[i], s->scratch.step[i], STATES);
            a[i][STATES] = s->slopes[i][VALUE] / s->scales[i];
        }
        eliminate(*a, STAGE_WIDTH, STATES, STATES, STATES);
        solve_for_column(*a, STAGE_WIDTH, STATES, STATES, step);
        nearest = smaller(sqrt(dot(step, step, STATES)), nearest);
    }
    return nearest;
}

/* Whether it could be a shorter one that is gone round twice. */
static int may_halve(const System *s, const double *u) {
    for (int i = 0; i < STATES; i++)
        if ((int)(fabs(s->advance[i]) / WHOLE_TURN + 0.5) % 2)
            return 0;
    return FORCED ? (int)(u[PERIOD] + 0.5) % 2 == 0 : STATES > 2;
}

/* How far the second half of the orbit is from the first, as a share of the amplitude. Both lend
 * their mesh points, since all the motion may lie between two of the other's. */
static double gap_between_halves(const System *s, const double *u) {
    double gap = 0;
    for (int k = 0, j = 0; k < s->intervals; k++) {
        double factors[DEGREE + 1];
        Vector opposite;
        const double shift = s->mesh[k] < 0.5 ? 0.5 : -0.5, time = s->mesh[k] + shift;
        j = time < s->mesh[j] ? 0 : j;
        while (s->mesh[j + 1] < time)
            j++;
        lagrange_factors((time - s->mesh[j]) / width_of(s->mesh, j), factors);
        combine_nodes(u + node_place(DEGREE * j), factors, STATES, opposite);
        for (int i = 0; i < STATES; i++) {
            const double change = opposite[i] - u[node_place(DEGREE * k) + i];
            gap = larger(fabs(change - shift * s->advance[i]) / s->scales[i], gap);
        }
    }
    return gap;
}

/* Whether a state that moves, such as a population in a crash, is about to round to zero. */
static int nears_underflow(const System *s, const double *u) {
    for (int interval = 0; interval < s->intervals; interval++)
        for (int i = 0; i < STATES; i++) {
            const double x = fabs(u[node_place(DEGREE * interval) + i]);
            if (x > 0 && x < LEAST_STATE && s->extents[i] > ABSENT * s->scales[i])
                return 1;
        }
    return 0;
}

/* Whether three populations or more all but die out, and never all at once. The parameter then
 * nears its limit only as 1 / period. */
static int populations_take_turns(const System *s, const double *u) {
    double least[DIMENSION], greatest[DIMENSION];
    int ebbs[STATES], count = 0;
    find_extremes(s, u, least, greatest);
    for (int i = 0; i < STATES; i++)
        count += ebbs[i] = least[i] > 0 && least[i] < DEEP_EBB * greatest[i] &&
                           greatest[i] > ABSENT * s->scales[i];
    for (int node = 0; node < node_count(s) && count > 2; node++) {
        int is_held = 0;
        for (int i = 0; i < STATES; i++)
            is_held |= ebbs[i] && u[node_place(node) + i] > PRESENT * greatest[i];
        if (!is_held)
            return 0;
    }
    return count > 2;
}

/* Whether a state is beyond one of its bounds somewhere, which is then noted in the job. */
static int has_escaped(const System *s, CurveJob *job, const double *u) {
    double least[DIMENSION], greatest[DIMENSION];
    find_extremes(s, u, least, greatest);
    for (int i = 0; i < STATES; i++)
        if (least[i] < job->low[SCALARS + i] || greatest[i] > job->high[SCALARS + i]) {
            job->bound = SCALARS + i;
            return 1;
        }
    return 0;
}

/* The tangent may be too noisy to show that the parameter has settled; many steps together do. */
static int only_period_grows(System *s, const double *u) {
    Watch *w = &s->watch;
    if (!w->resting_period || fabs(u[0] - w->resting_value) > MESH_NOISE * parameter_size(s, u))
        w->resting_value = u[0], w->resting_period = u[PERIOD];
    return u[PERIOD] > LONGER * w->resting_period;
}

/* Towards the tip of a tongue, errors move the phase more than the forcing does. Steps then follow
 * those, and change neither the parameters nor the orbit's size. */
static int only_phase_moves(System *s, const double *u) {
    Watch *w = &s->watch;
    double place[FREE + 1];
    for (int k = 0; k < FREE; k++)
        place[k] = u[k] / s->start_scales[k];
    place[FREE] = log(skewed_size(s, u));
    for (int k = 0; k <= FREE; k++)
        if (fabs(place[k] - w->resting_place[k]) > RESTING)
            copy(w->resting_place, place, FREE + 1), w->resting_steps = 0;
    return ++w->resting_steps > MOST_RESTING_STEPS;
}

static CurveEnd system_verdict(System *s, CurveJob *job, const double *u, const double *tangent) {
    if (has_escaped(s, job, u))
        return END_BOUND;
    if (!FORCED && has_dwindled(s->amplitude, job->least_size, &s->watch.largest_amplitude))
        return END_SHRANK;
    if (nears_underflow(s, u))
        return END_UNDERFLOW;
    /* Past a period doubling, the doubled cycles would only repeat themselves. */
    if (KIND == CYCLE && may_halve(s, u) &&
        has_dwindled(gap_between_halves(s, u), SAME_HALVES, &s->watch.largest_gap))
        return END_HALVED;
    if (FORCED) {
        const int may_rest = KIND == CYCLE_FOLD && job->max_step > RESTING && !s->pins.count;
        return may_rest && only_phase_moves(s, u) ? END_STALLED : END_NONE;
    }
    const int has_settled = KIND == CYCLE && only_period_grows(s, u);
    const int in_turns = KIND == CYCLE && STATES > 2 && populations_take_turns(s, u);
    const double stalled = in_turns ? STALLED_IN_TURNS : STALLED;
    if (!has_settled && !(parameter_drift(s, tangent) < stalled * tangent[PERIOD] / u[PERIOD]))
        return END_NONE;
    return distance_to_equilibrium(s, u) < NEAR_EQUILIBRIUM ? END_PERIOD : END_NONE;
}
