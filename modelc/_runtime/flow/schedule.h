/* Switches that the time alone decides are found in advance, so no step has to look for them. A
 * step ends at `until`, a few roundings past the next one, where its new modes are beyond doubt.
 *
 * `model_schedule` gives the modes at a time, and then how long they will hold. That is only an
 * estimate; the modes themselves have the last word. */

#define LEAPS_PER_PLAN 100  /* then steps stop where the search has got to, and it goes on there */
#define LEAPS_PAST_SWITCH 4 /* to get over others that coincide with it but for rounding */
#define LEAST_LEAP 0x1p-100 /* at t = 0, as a share of the run or of 1, whichever is less */

static void foresee(Lanes *s, const real *t, const FlowSettings *settings) {
    const real rest = (settings->end - *t) * settings->direction;
    model_schedule(*t, splat(settings->direction), rest, s->at.c, s->foreseen);
}

INLINE mask modes_differ(const Lanes *s) {
    mask differ = {0};
    for (int j = 0; j < MODES; j++)
        differ |= below(splat(0), magnitude(s->foreseen[j] - s->at.c[PARAMETERS + j]));
    return differ;
}

/* Sets the modes for the present, and `until`. */
OUTLINE void plan_next_switch(Lanes *s, const mask *lanes, const FlowSettings *settings) {
    const real end = splat(settings->end), *wait = &s->foreseen[MODES];
    real t = s->at.t, roundings = splat(1), leaps_past = splat(0);
    const real least = LEAST_LEAP * smaller(magnitude(end - t), splat(1)) + LEAST_TIME;
    foresee(s, &t, settings);
    for (int j = 0; j < MODES; j++)
        s->at.c[PARAMETERS + j] = pick(*lanes, s->foreseen[j], s->at.c[PARAMETERS + j]);
    mask searching = *lanes;
    for (int leap = 0; leap < LEAPS_PER_PLAN && any(searching); leap++) {
        /* A long leap falls a little short, lest its rounding carry it well past the switch. */
        const real nudge = roundings * (DBL_EPSILON * magnitude(t) + least);
        const real size = larger(*wait * (1 - 2 * FEW_ROUNDINGS), nudge);
        roundings = pick(below(nudge, *wait), splat(1), 4 * roundings);
        const mask ends = at_most(magnitude(end - t), larger(*wait, nudge));
        t = pick(searching, pick(ends, end, t + size * settings->direction), t);
        foresee(s, &t, settings);
        const mask passed = modes_differ(s);
        leaps_past += pick(passed, splat(1), splat(0));
        const mask is_free = below(nudge, *wait) | at_most(splat(LEAPS_PAST_SWITCH), leaps_past);
        searching &= ~ends & ~(passed & is_free);
    }
    s->at.until = pick(*lanes, t, s->at.until);
}

/* For a lane that has got to `until`. */
static MemberStatus pass_switch(Lanes *s, int lane, const FlowSettings *settings) {
    const mask chosen = only_lane(lane);
    /* The last step was cut short, perhaps to almost nothing, which says nothing of the next. */
    LANE(s->at.h, lane) = fmax(LANE(s->at.h, lane), LANE(s->trial.wanted, lane));
    beware_of_pulse(s, lane);
    plan_next_switch(s, &chosen, settings);
    const double t = LANE(s->at.t, lane), gap = fabs(LANE(s->at.until, lane) - t);
    s->quick_landings[lane] = gap <= CHATTER_GAP * fabs(t) ? s->quick_landings[lane] + 1 : 0;
    /* Each switch may take a step onto zero and one off it. */
    return s->quick_landings[lane] > 2 * MODES + CHATTER_LANDINGS ? MEMBER_CHATTERING
                                                                  : MEMBER_WAITING;
}

/* A branch may be undefined beyond its switch, as in sqrt(max(0, 1 - t)); then the steps shrink
 * towards `until` and never reach it. This takes a short straight step there. */
SELDOM_RUN int hop_over_switch(Lanes *s, int lane, Logs *logs, const FlowSettings *settings) {
    const double t = LANE(s->at.t, lane), until = LANE(s->at.until, lane);
    real *field = s->scratch[0];
    call_field(&s->at.t, s->at.x, s->at.c, field);
    if (until == settings->end || !all_finite(field, lane) ||
        fabs(until - t) > LONGEST_HOP * fabs(t) + LEAST_LEAP)
        return 0;
    for (int i = 0; i < STATES; i++)
        LANE(s->at.x[i], lane) += (until - t) * LANE(field[i], lane);
    LANE(s->at.t, lane) = until;
    LANE(s->at.h, lane) = LONGEST_HOP * fabs(t) + LEAST_TIME;
    log_step(s, &logs->steps);
    s->verdict[lane] = pass_switch(s, lane, settings);
    return 1;
}
