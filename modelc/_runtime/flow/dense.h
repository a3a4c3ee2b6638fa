/* What is read off a step's polynomial: output times, extremes, integrals, and the log of them. */

INLINE real polynomial_at(const Lanes *s, real theta, int i) {
    real sum = s->term[DEGREE][i];
    UNROLL
    for (int k = DEGREE - 1; k >= 0; k--)
        sum = sum * theta + s->term[k][i];
    return sum;
}

OUTLINE void state_at(const Lanes *s, const real *theta, real *x) {
    UNROLL_STATES
    for (int i = 0; i < STATES; i++)
        x[i] = polynomial_at(s, *theta, i);
}

INLINE mask samples_due(const Lanes *s, const FlowSettings *settings) {
    return at_most(s->next_time, s->trial.t * settings->direction) & s->trial.accepted;
}

static void write_samples(Lanes *s, FlowJob *job) {
    const FlowSettings *settings = &job->settings;
    real *x = s->scratch[0];
    for (mask due; any(due = samples_due(s, settings));) {
        real t = s->next_time * settings->direction, theta = (t - s->at.t) / s->trial.dt;
        state_at(s, &theta, x);
        for (int i = 0; i < STATES; i++)
            x[i] = pick(equal(t, s->trial.t), s->trial.x[i], x[i]);
        for (int lane = 0; lane < LANES; lane++) {
            if (!LANE(due, lane))
                continue;
            int64_t member = s->member[lane], *sampled = &job->tallies[member].sampled;
            copy_lane(job->samples + (member * settings->time_count + (*sampled)++) * STATES, x,
                      lane);
            LANE(s->next_time, lane) = output_time(settings, *sampled);
        }
    }
}

static void log_polynomial(const Lanes *s, Log *log) {
    double *row = append_row(log, 2 + (DEGREE + 1) * STATES);
    row[0] = LANE(s->at.t, 0), row[1] = LANE(s->trial.dt, 0);
    for (int k = 0; k <= DEGREE; k++)
        copy_lane(row + 2 + k * STATES, s->term[k], 0);
}

/* Newton's method for a zero of the slope, kept within the step. */
INLINE real polished_extreme(const Lanes *s, real theta, int i) {
    for (int round = 0; round < 3; round++) {
        real slope = splat(0), bend = splat(0);
        for (int k = DEGREE; k > 0; k--) {
            bend = bend * theta + slope;
            slope = slope * theta + (double)k * s->term[k][i];
        }
        theta = smaller(larger(theta - slope / bend, splat(0)), s->reach);
    }
    return polynomial_at(s, theta, i);
}

/* Widens the range of one state by its extremes inside the step, in the lanes given. */
static void include_extremes(Lanes *s, int i, const mask *lanes) {
    real low = s->term[0][i], high = low, at_low = splat(0), at_high = splat(0);
    for (int node = 1; node <= 8; node++) {
        real theta = s->reach * (node / 8.), x = polynomial_at(s, theta, i);
        at_low = pick(below(x, low), theta, at_low), low = smaller(x, low);
        at_high = pick(below(high, x), theta, at_high), high = larger(x, high);
    }
    low = smaller(polished_extreme(s, at_low, i), low);
    high = larger(polished_extreme(s, at_high, i), high);
    s->least[i] = pick(*lanes, smaller(low, s->least[i]), s->least[i]);
    s->greatest[i] = pick(*lanes, larger(high, s->greatest[i]), s->greatest[i]);
}

static void reduce_step(Lanes *s) {
    const mask accepted = s->trial.accepted;
    for (int i = 0; i < STATES; i++) {
        real area = splat(0), turning = splat(0);
        UNROLL
        for (int k = DEGREE; k >= 0; k--) {
            area = area * s->reach + s->term[k][i] * (1. / (k + 1));
            turning += (k > 1 ? (double)k : 0) * magnitude(s->term[k][i]);
        }
        s->integral[i] += pick(accepted, area * s->reach * s->trial.dt, splat(0));
        real first = s->at.x[i], last = pick(accepted, s->trial.x[i], first);
        s->least[i] = smaller(smaller(first, last), s->least[i]);
        s->greatest[i] = larger(larger(first, last), s->greatest[i]);
        mask turns = accepted & below(magnitude(s->term[1][i]), turning);
        if (any(turns))
            include_extremes(s, i, &turns);
    }
}
