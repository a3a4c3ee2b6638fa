/* What happens where a step has ended on a crossing: switches flip, and events fire. */

/* Chooses the events that have crossed for the first round. */
static void choose_crossed(Lanes *s, int lane) {
    for (int j = 0; j < EVENTS; j++) {
        const EventRule *rule = &EVENT_RULES[j];
        double side = LANE(s->side[j], lane), g = LANE(s->value[j], lane);
        int crossed =
            side * g < 0 && !rule->queued && !(rule->edge_of >= 0 && -g <= LANE(s->noise[j], lane));
        if (crossed)
            LANE(s->side[j], lane) = -side;
        s->fires[j] = crossed && rule->direction * side <= 0;
        if (s->fires[j])
            note_landing(s, j, lane);
    }
}

/* Fires the chosen events in their order; returns whether any assigned a state. */
static int fire_round(Lanes *s, int lane, int is_first, Log *log) {
    int assigned = 0;
    for (int j = 0; j < EVENTS; j++)
        if (s->fires[j])
            assigned |= fire_one(s, j, lane, is_first, log);
    return assigned;
}

static double side_after_jump(int j, double g) {
    return g > 0 ? 1 : g < 0 ? -1 : g == 0 ? EVENT_RULES[j].side_of_zero : NAN;
}

/* Reaching zero is enough. Leaving it counts only for an event that names a direction. */
static int jump_fires(const EventRule *rule, double from, double to) {
    if (rule->direction)
        return rule->direction * (to - from) > 0;
    return from != 0 && fabs(to - from) > 0;
}

/* Chooses the events that the last round has carried across zero, and counts them. That round's
 * own events are not among them, so that no reset fires itself. */
static int choose_carried(Lanes *s, int lane) {
    int count = 0;
    for (int j = 0; j < EVENTS; j++) {
        const EventRule *rule = &EVENT_RULES[j];
        double g = LANE(s->value[j], lane), from = s->last_side[j];
        double to = g == s->last_value[j] ? from : side_after_jump(j, g);
        s->fires[j] = rule->cascade && !s->fires[j] && jump_fires(rule, from, to);
        s->last_value[j] = g, s->last_side[j] = to;
        count += s->fires[j];
    }
    return count;
}

/* Fires round after round, until one fires nothing more or stops the member. */
static void fire_cascade(Lanes *s, int lane, Log *log) {
    const mask chosen = only_lane(lane);
    int firings = 0;
    for (int j = 0; j < EVENTS; j++)
        firings += s->fires[j];
    while (!s->verdict[lane]) {
        const int count = choose_carried(s, lane);
        if (count == 0)
            return;
        firings += count;
        if (firings > MOST_FIRINGS - 2 * MOST_QUEUED)
            s->verdict[lane] = MEMBER_CHATTERING;
        else if (fire_round(s, lane, 0, log))
            update_modes(s, &chosen);
    }
}

/* An event that has just fired and is still on zero may leave to either side, as a ball leaves the
 * floor. */
static void update_sides_after_jump(Lanes *s, int lane) {
    for (int j = 0; j < EVENTS; j++) {
        double g = LANE(s->value[j], lane), old = s->landed_value[j];
        if (EVENT_RULES[j].edge_of >= 0 || EVENT_RULES[j].queued)
            continue;
        if (LANE(s->last_landing[j], lane) == LANE(s->at.t, lane) && EVENT_RULES[j].continuous &&
            fabs(g) <= fabs(old))
            LANE(s->side[j], lane) = 0;
        else if (g != old)
            LANE(s->side[j], lane) = side_after_jump(j, g);
    }
}

/* Fires the events that have crossed, and those that they set off. */
static void fire_events(Lanes *s, int lane, Logs *logs) {
    const mask chosen = only_lane(lane);
    for (int j = 0; j < EVENTS; j++)
        s->last_side[j] = side_after_jump(j, LANE(s->value[j], lane));
    choose_crossed(s, lane);
    if (CASCADES || MOST_QUEUED) /* at the end of a run, `value` holds only sides */
        call_roots(&s->at.t, s->at.x, s->at.c, s->value);
    for (int j = 0; j < EVENTS; j++)
        s->landed_value[j] = s->last_value[j] = LANE(s->value[j], lane);
    int assigned = fire_round(s, lane, 1, &logs->events);
    if (assigned)
        update_modes(s, &chosen);
    if (assigned && CASCADES)
        fire_cascade(s, lane, &logs->events);
#if MOST_QUEUED
    assigned |= fire_queued(s, lane, &logs->events);
#endif
    if (!assigned)
        return;
    update_sides_after_jump(s, lane);
    log_step(s, &logs->steps);
}

static void land(Lanes *s, int lane, Logs *logs, const FlowSettings *settings) {
    const mask chosen = only_lane(lane);
    int switched = 0;
    noisy_roots_at(s, LANE(s->reach, lane), settings);
    call_roots(&s->at.t, s->at.x, s->at.c, s->value);
#if MOST_QUEUED
    note_thresholds(s, lane);
#endif
    for (int j = EVENTS; j < ROOTS; j++)
        if (LANE(s->side[j], lane) * LANE(s->value[j], lane) < 0) {
            note_landing(s, j, lane);
            switched = 1;
        }
    if (switched)
        beware_of_pulse(s, lane);
    update_modes(s, &chosen);
#if MOST_QUEUED
    note_jumps_to_thresholds(s, lane);
#endif
    fire_events(s, lane, logs);
    update_switch_sides(s, &chosen);
    int chatters = s->quick_landings[lane] >= CHATTER_LANDINGS;
#if MOST_QUEUED
    chatters = chatters && !may_pile_up(s, lane);
#endif
    if (chatters && !s->verdict[lane])
        s->verdict[lane] = MEMBER_CHATTERING;
    if (s->verdict[lane])
        s->stopped |= chosen;
}

OUTLINE void land_lanes(Lanes *s, Logs *logs, const FlowSettings *settings) {
    for (int lane = 0; lane < LANES; lane++)
        if (LANE(s->landed, lane))
            land(s, lane, logs, settings);
    s->landed = (mask){0};
}

/* A member that goes on from here, by another method or in another run, takes an event that is on
 * zero as past. So one that is just arriving fires now; one that rests on zero does not. */
SELDOM_RUN MemberStatus fire_last_events(Lanes *s, int lane, Logs *logs,
                                         const FlowSettings *settings, MemberStatus status) {
    const mask chosen = only_lane(lane);
    real *before = s->sampled[0], *after = s->sampled[1];
#if MOST_QUEUED
    call_roots(&s->at.t, s->at.x, s->at.c, s->value);
    note_thresholds(s, lane);
#endif
    roots_nearby(s, -0x1p8 * settings->direction, before);
    update_modes(s, &chosen);
    roots_nearby(s, settings->direction, after);
    for (int j = 0; j < EVENTS; j++) {
        double side = LANE(s->side[j], lane);
        int arrives = side * LANE(before[j], lane) > 0 &&
                      (side * LANE(s->value[j], lane) <= 0 || side * LANE(after[j], lane) <= 0);
        LANE(s->value[j], lane) = arrives && EVENT_RULES[j].edge_of < 0 ? -side : side;
    }
    fire_events(s, lane, logs);
    if (!all_finite(s->at.x, lane))
        return MEMBER_UNDEFINED;
    return s->verdict[lane] ? s->verdict[lane] : status;
}

/* A branch may be undefined beyond its switch, as in sqrt(max(0, x)); then the steps shrink towards
 * the switch and never reach it. This tries a short straight step over it. */
SELDOM_RUN int hop_over_switch(Lanes *s, int lane, Logs *logs, const FlowSettings *settings) {
    const mask chosen = only_lane(lane);
    call_field(&s->at.t, s->at.x, s->at.c, s->term[1]);
    const real last_steps = s->trial.dt; /* other lanes may still judge their stiffness by it */
    aim(&s->trial, &s->at, LONGEST_HOP * magnitude(s->at.t) + LEAST_TIME, settings);
    for (int i = 0; i < STATES; i++)
        for (int k = 0; k <= DEGREE; k++)
            s->term[k][i] = k == 0 ? s->at.x[i] : k == 1 ? s->term[1][i] * s->trial.dt : splat(0);
    search_lane(s, lane, settings);
    s->trial.dt = pick(chosen, s->trial.dt, last_steps);
    if (!LANE(s->landed, lane))
        return 0;
    s->at.t = pick(chosen, s->trial.t, s->at.t);
    for (int i = 0; i < STATES; i++)
        s->at.x[i] = pick(chosen, s->trial.x[i], s->at.x[i]);
    LANE(s->at.h, lane) = fabs(LANE(s->trial.dt, lane));
    log_step(s, &logs->steps);
    land_lanes(s, logs, settings);
    return 1;
}
