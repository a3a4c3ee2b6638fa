/* What all kinds of event share: the modes and sides at a point, and the firing of one event. */

/* Modes follow from the state alone, so the lanes that have not landed get theirs back. */
static void update_modes(Lanes *s, const mask *lanes) {
    real *modes = s->earlier;
    for (int j = 0; j < MODES; j++)
        modes[j] = s->at.c[PARAMETERS + j];
    model_modes(s->at.t, s->at.x, s->at.c);
    for (int j = 0; j < MODES; j++)
        s->at.c[PARAMETERS + j] = pick(*lanes, s->at.c[PARAMETERS + j], modes[j]);
    call_roots(&s->at.t, s->at.x, s->at.c, s->value);
}

INLINE real sign_of(real g) {
    return pick(below(splat(0), g), splat(1), pick(below(g, splat(0)), splat(-1), g));
}

/* A switch is on the side that its mode says. */
static void update_switch_sides(Lanes *s, const mask *lanes) {
    model_switch_sides(s->at.c, s->earlier);
    for (int j = EVENTS; j < ROOTS; j++)
        s->side[j] = pick(*lanes, s->earlier[j - EVENTS], s->side[j]);
}

/* The root functions some moments from now. */
OUTLINE void roots_nearby(Lanes *s, double moments, real *g) {
    real dt = moments * (MOMENT * magnitude(s->at.t) + LEAST_TIME), t = s->at.t + dt;
    real *x = s->scratch[0];
    call_field(&s->at.t, s->at.x, s->at.c, x);
    for (int i = 0; i < STATES; i++)
        x[i] = s->at.x[i] + dt * x[i];
    call_roots(&t, x, s->at.c, g);
}

/* For members that start. An event within a moment of zero is on it, and a member that is on an
 * edge of the domain is still inside. */
static void start_roots(Lanes *s, const mask *lanes, const FlowSettings *settings) {
    real *after = s->sampled[0];
    update_modes(s, lanes);
    update_switch_sides(s, lanes);
    if (EVENTS)
        roots_nearby(s, settings->direction, after);
    for (int j = 0; j < EVENTS; j++) {
        real side = sign_of(s->value[j]);
        side = pick(at_most(side * after[j], splat(0)), splat(0), side);
        s->side[j] = pick(*lanes, EVENT_RULES[j].edge_of >= 0 ? splat(1) : side, s->side[j]);
    }
    for (int j = 0; j < ROOTS; j++)
        s->last_landing[j] = pick(*lanes, splat(NAN), s->last_landing[j]);
}

/* The same function crossing again and again at once means that time has stopped advancing. */
static void note_landing(Lanes *s, int j, int lane) {
    double t = LANE(s->at.t, lane), gap = fabs(t - LANE(s->last_landing[j], lane));
    if (gap <= CHATTER_GAP * fabs(t) + 0x1p-60 * fabs(LANE(s->trial.dt, lane)))
        s->quick_landings[lane]++;
    else if (!isnan(gap)) /* NaN at its first landing */
        s->quick_landings[lane] = 0;
    LANE(s->last_landing[j], lane) = t;
    /* The rounding of a long step's polynomial would hide a much shorter flight to the next one. */
    if (gap < 0x1p-10 * LANE(s->at.h, lane))
        LANE(s->at.h, lane) =
            fmin(LANE(s->at.h, lane), 0x1p10 * gap + 0x1p-40 * fabs(t) + LEAST_TIME);
}

static void log_event(const Lanes *s, int j, int lane, Log *log) {
    if (log->values && EVENT_RULES[j].edge_of < 0) {
        double *row = append_row(log, STATES + 3);
        row[0] = (double)s->member[lane], row[1] = j, row[2] = LANE(s->at.t, lane);
        copy_lane(row + 3, s->at.x, lane);
    }
}

static void assign_states(Lanes *s, int j, int lane) {
    real *after = s->scratch[0];
    for (int i = 0; i < STATES; i++)
        after[i] = s->at.x[i];
    model_assign(j, s->at.t, s->at.x, s->at.c, after);
    for (int i = 0; i < STATES; i++)
        LANE(s->at.x[i], lane) = LANE(after[i], lane);
}

/* Returns whether it assigned a state. The one that `leads` a cascade times its variations. */
static int fire_one(Lanes *s, int j, int lane, int leads, Log *log) {
    const EventRule *rule = &EVENT_RULES[j];
    log_event(s, j, lane, log);
    if (leads)
        model_delays(j, s->at.t, s->at.x, s->at.c);
    if (rule->assigns)
        assign_states(s, j, lane);
    if (rule->stops)
        s->verdict[lane] = rule->edge_of < 0 ? MEMBER_EVENT : MEMBER_LEFT_DOMAIN;
    return rule->assigns;
}
