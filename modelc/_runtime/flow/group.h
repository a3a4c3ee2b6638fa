/* One group of lanes: all that the driver keeps for it. */

#define NODES_PER_SCAN 13
#define CHATTER_GAP 1e-11 /* as a share of the time */
#define CHATTER_LANDINGS 3
#define LONGEST_HOP 0x1p-40 /* as a share of the time */

#if MOST_QUEUED
/* A queued event that waits for its turn. */
typedef struct {
    int event;
    double remembered[REMEMBERED + 1];
} Pending;
#endif

typedef struct {
    Position at;
    Trial trial;
    Method method;
    real steps, attempts;
    real next_time;            /* the next output time, multiplied by the direction */
    real next_check, patience; /* the attempt at which to look for stiffness, and the gap */
    mask live, stopped;
    int64_t member[LANES];
    MemberStatus verdict[LANES]; /* why the member must stop, if something has decided so */
    int stiff_checks[LANES];
    Terms scratch[3];
#if INTERPOLATES
    Terms term[DEGREE + 1];
    real reach; /* the theta at which the step ends: 1, unless a crossing cut it short */
    Terms least, greatest, integral;
#endif
#if SCHEDULED
    real foreseen[MODES + 1]; /* the modes at some time, and how long they hold from there */
#endif
#if SCHEDULED || ROOTS
    int quick_landings[LANES];
#endif
#if ROOTS
    real side[ROOTS]; /* the sign of each root function, or 0 if it has not left zero yet */
    real value[ROOTS], noise[ROOTS], earlier[ROOTS];
    real chebyshev[NODES_PER_SCAN][ROOTS], sampled[NODES_PER_SCAN][ROOTS];
    real last_landing[ROOTS];
    mask landed;
    /* For the one lane whose events are firing: */
    int fires[ROOTS];           /* whether each event belongs to the current round */
    double landed_value[ROOTS]; /* its function before the first jump */
    double last_value[ROOTS], last_side[ROOTS]; /* and before the latest */
#endif
#if MOST_QUEUED
    const FlowJob *job;
    /* Again for the one lane: */
    Pending pending[MOST_QUEUED];
    int pending_count, enqueued;
    int on_threshold[ROOTS]; /* whether a switch counts as zero */
    double threshold[ROOTS]; /* for as long as its function has this value */
#endif
} Lanes;

INLINE mask only_lane(int lane) {
    mask chosen = {0};
    LANE(chosen, lane) = -1;
    return chosen;
}

INLINE int all_finite(const real *x, int lane) {
    for (int i = 0; i < STATES; i++)
        if (!isfinite(LANE(x[i], lane)))
            return 0;
    return 1;
}

/* Output time k, multiplied by the direction; infinite after the last. */
INLINE double output_time(const FlowSettings *settings, int64_t k) {
    return k < settings->time_count ? settings->times[k] * settings->direction : INFINITY;
}

INLINE double *append_row(Log *log, int width) { return log->values + log->rows++ * width; }

INLINE void copy_lane(double *row, const real *x, int lane) {
    UNROLL_STATES
    for (int i = 0; i < STATES; i++)
        row[i] = LANE(x[i], lane);
}

INLINE void log_step(const Lanes *s, Log *log) {
    if (LANES == 1 && log->values) {
        double *row = append_row(log, STATES + 1);
        row[0] = LANE(s->at.t, 0);
        copy_lane(row + 1, s->at.x, 0);
    }
}

/* A switch may start a short pulse, which would fall between the stages of a long step. */
INLINE void beware_of_pulse(Lanes *s, int lane) {
    const double h = LANE(s->at.h, lane);
    if (MAY_MISS_PULSES)
        LANE(s->at.h, lane) = fmin(h, 0x1p-10 * h + 0x1p-30 * fabs(LANE(s->at.t, lane)));
}
