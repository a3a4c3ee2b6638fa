/* Queued events, which fire whenever their condition becomes true, one at a time.
 *
 * Such an event's root function is its truth less one half, and its side the truth that it last
 * had. The comparisons in it are switches, so a landing is just past a threshold. The conditions
 * are looked at twice there: as they were on the threshold, where `>=` and `==` hold, and then as
 * they are beyond it. */

#define SAME_TIME 0x1p-40 /* as a share of the time; repeated events drift by some of that */
#define NOISES_FROM_ZERO 16
#define PILED_LANDINGS 1000

/* Given the root functions under the modes of the last step, notes the switches that are on their
 * threshold. One that goes back across it at once, as after a bounce, has never left it. */
static void note_thresholds(Lanes *s, int lane) {
    const double t = LANE(s->at.t, lane);
    for (int j = EVENTS; j < ROOTS; j++) {
        const int is_back = fabs(t - LANE(s->last_landing[j], lane)) <= CHATTER_GAP * fabs(t);
        s->on_threshold[j] = LANE(s->side[j], lane) * LANE(s->value[j], lane) < 0 && !is_back;
        s->threshold[j] = LANE(s->value[j], lane);
    }
}

/* A function may also jump onto zero as the modes change, as the remainder of a division does. */
static void note_jumps_to_thresholds(Lanes *s, int lane) {
    for (int j = EVENTS; j < ROOTS; j++) {
        const double g = LANE(s->value[j], lane);
        if (g != s->threshold[j])
            s->on_threshold[j] = fabs(g) <= NOISES_FROM_ZERO * LANE(s->noise[j], lane);
        s->threshold[j] = g;
    }
}

/* Updates the modes and the truths, with zero for each switch that is still on its threshold. */
static void update_truths(Lanes *s, int lane) {
    const mask chosen = only_lane(lane);
    update_modes(s, &chosen);
    for (int j = EVENTS; j < ROOTS; j++) {
        s->on_threshold[j] &= LANE(s->value[j], lane) == s->threshold[j];
        if (s->on_threshold[j] && SIGN_MODES[j - EVENTS] >= 0)
            LANE(s->at.c[PARAMETERS + SIGN_MODES[j - EVENTS]], lane) = 0;
    }
    call_roots(&s->at.t, s->at.x, s->at.c, s->value);
}

static void enqueue(Lanes *s, int j, int lane) {
    if (s->enqueued++ >= MOST_QUEUED) {
        s->verdict[lane] = MEMBER_CHATTERING;
        return;
    }
    if (!s->fires[j])
        note_landing(s, j, lane);
    s->fires[j] = 1;
    real values[REMEMBERED + 1] = {0};
    model_remember(j, s->at.t, s->at.x, s->at.c, values);
    Pending *entry = &s->pending[s->pending_count++];
    entry->event = j;
    for (int k = 0; k < REMEMBERED; k++)
        entry->remembered[k] = LANE(values[k], lane);
}

static void dequeue(Lanes *s, int place) {
    for (s->pending_count--; place < s->pending_count; place++)
        s->pending[place] = s->pending[place + 1];
}

/* Adds the events that have become true, and drops those that wait only while they are. */
static void update_queue(Lanes *s, int lane) {
    update_truths(s, lane);
    for (int place = s->pending_count - 1; place >= 0; place--) {
        const int j = s->pending[place].event;
        if (!EVENT_RULES[j].persistent && LANE(s->value[j], lane) < 0)
            dequeue(s, place);
    }
    for (int j = 0; j < EVENTS; j++) {
        if (!EVENT_RULES[j].queued)
            continue;
        const int held = LANE(s->side[j], lane) > 0, holds = LANE(s->value[j], lane) > 0;
        LANE(s->side[j], lane) = holds ? 1 : -1;
        if (holds && !held)
            enqueue(s, j, lane);
    }
}

/* A number that looks random, and depends on nothing but the time and the `turn`. */
static uint64_t lot(double t, int turn) {
    uint64_t bits;
    memcpy(&bits, &t, sizeof bits);
    for (int round = 0; round < 3; round++) {
        bits = (bits + (uint64_t)turn + 1) * 0x9e3779b97f4a7c15u; /* 2^64 over the golden ratio */
        bits ^= bits >> 32;
    }
    return bits;
}

/* The place of the highest priority. Equal ones draw lots, and those without one keep their order,
 * after the others. */
static int next_to_fire(Lanes *s, int lane, int firings) {
    real *priorities = s->earlier;
    model_priorities(s->at.t, s->at.x, s->at.c, priorities);
    int best = 0;
    uint64_t equals = 0;
    double highest = -INFINITY;
    for (int place = 0; place < s->pending_count; place++) {
        const int j = s->pending[place].event;
        if (!EVENT_RULES[j].has_priority || !(LANE(priorities[j], lane) >= highest))
            continue;
        equals = LANE(priorities[j], lane) > highest ? 1 : equals + 1;
        highest = LANE(priorities[j], lane);
        if (lot(LANE(s->at.t, lane), firings * MOST_QUEUED + place) % equals == 0)
            best = place;
    }
    return best;
}

/* Fires until no event waits; returns whether any assigned a state. */
static int empty_queue(Lanes *s, int lane, Log *log) {
    int assigned = 0;
    update_queue(s, lane);
    for (int firings = 0; s->pending_count && s->verdict[lane] != MEMBER_CHATTERING; firings++) {
        const int place = next_to_fire(s, lane, firings), j = s->pending[place].event;
        for (int k = 0; k < REMEMBERED; k++)
            LANE(s->at.c[FIRST_REMEMBERED + k], lane) = s->pending[place].remembered[k];
        dequeue(s, place);
        assigned |= fire_one(s, j, lane, 1, log);
        update_queue(s, lane);
    }
    return assigned;
}

/* An output time that is the event's own has the state after it. */
static void rewrite_samples(const Lanes *s, int lane) {
    const FlowJob *job = s->job;
    const int64_t member = s->member[lane];
    const double t = LANE(s->at.t, lane);
    for (int64_t k = job->tallies[member].sampled - 1; k >= 0; k--) {
        if (fabs(job->settings.times[k] - t) > SAME_TIME * fabs(t))
            break;
        copy_lane(job->samples + (member * job->settings.time_count + k) * STATES, s->at.x, lane);
    }
}

/* Returns whether any event assigned a state. */
static int fire_queued(Lanes *s, int lane, Log *log) {
    s->pending_count = s->enqueued = 0;
    for (int j = 0; j < EVENTS; j++)
        s->fires[j] = 0;
    const int assigned = empty_queue(s, lane, log);
    if (assigned)
        rewrite_samples(s, lane);
    for (int j = EVENTS; j < ROOTS; j++)
        s->on_threshold[j] = 0;
    return empty_queue(s, lane, log) | assigned;
}

/* Firings may pile up at one time, each closer to the last. SBML's test cases go on beyond it, once
 * rounding leaves the condition true, so such a run gets the landings to reach that. */
static int may_pile_up(const Lanes *s, int lane) {
    const double t = LANE(s->at.t, lane);
    int has_just_fired = 0;
    for (int j = 0; j < EVENTS; j++)
        has_just_fired |= EVENT_RULES[j].queued && fabs(t - LANE(s->last_landing[j], lane)) <=
                                                       CHATTER_LANDINGS * CHATTER_GAP * fabs(t);
    return has_just_fired && s->quick_landings[lane] < PILED_LANDINGS;
}

/* An event with `at_start` was false before t = 0, for a member that has yet to take a step. */
static void start_queue(Lanes *s, const mask *lanes, Logs *logs, const FlowSettings *settings) {
    for (int lane = 0; lane < LANES; lane++) {
        if (!LANE(*lanes, lane) || LANE(s->at.t, lane) != 0 || LANE(s->attempts, lane) != 0)
            continue;
        const mask chosen = only_lane(lane);
        for (int j = 0; j < EVENTS; j++)
            if (EVENT_RULES[j].at_start)
                LANE(s->side[j], lane) = -1;
        if (fire_queued(s, lane, &logs->events))
            log_step(s, &logs->steps);
        start_roots(s, &chosen, settings);
        if (s->verdict[lane])
            s->stopped |= chosen;
    }
}
