/* Takes members into lanes, and lets them go. */

INLINE mask step_collapsed(const Lanes *s) {
    return ~below(FEW_ROUNDINGS * magnitude(s->at.t) + 0x1p-1000, s->at.h);
}

SELDOM_RUN MemberStatus collapse_reason(Lanes *s, int lane) {
    call_field(&s->at.t, s->at.x, s->at.c, s->scratch[0]);
    return all_finite(s->scratch[0], lane) ? MEMBER_STEP_COLLAPSED : MEMBER_UNDEFINED;
}

/* MEMBER_WAITING if it can go on after all. */
static MemberStatus stop_reason(Lanes *s, int lane, const FlowSettings *settings, Logs *logs) {
    mask collapsed = step_collapsed(s);
    if (s->verdict[lane])
        return s->verdict[lane];
    if (LANE(s->at.t, lane) == settings->end)
        return MEMBER_FINISHED;
    if (LANE(s->attempts, lane) >= settings->max_steps)
        return MEMBER_TOO_MANY_STEPS;
#if SCHEDULED
    if (LANE(s->at.t, lane) == LANE(s->at.until, lane))
        return pass_switch(s, lane, settings);
#endif
    if (!LANE(collapsed, lane))
        return check_stiffness(s, lane, settings);
#if MODES
    if (hop_over_switch(s, lane, logs, settings))
        return s->verdict[lane];
#endif
    (void)logs;
    return collapse_reason(s, lane);
}

static void retire_member(Lanes *s, FlowJob *job, int lane, MemberStatus status) {
    /* A step that overflows can pass its check, if the field does not depend on that state. */
    if (RARELY(!all_finite(s->at.x, lane)))
        status = MEMBER_UNDEFINED;
    int64_t member = s->member[lane];
    Tally *tally = &job->tallies[member];
    tally->status = status;
    tally->steps = (int64_t)LANE(s->steps, lane);
    tally->rejected = (int64_t)LANE(s->attempts, lane) - tally->steps;
    job->t[member] = LANE(s->at.t, lane);
    copy_lane(job->x + member * STATES, s->at.x, lane);
#if INTERPOLATES
    if (job->reductions) {
        double *row = job->reductions + member * 3 * STATES;
        copy_lane(row, s->least, lane);
        copy_lane(row + STATES, s->greatest, lane);
        copy_lane(row + 2 * STATES, s->integral, lane);
    }
#endif
}

INLINE void fill_lane(real *x, const double *row, int count, int lane) {
    for (int i = 0; i < count; i++)
        LANE(x[i], lane) = row[i];
}

/* Returns 0 if no member is left. */
static int take_member(Lanes *s, FlowJob *job, int lane) {
    const FlowSettings *settings = &job->settings;
    int64_t member;
    do {
        if ((member = __atomic_fetch_add(&job->next, 1, __ATOMIC_RELAXED)) >= job->count)
            return 0;
    } while (job->tallies[member].status != MEMBER_WAITING);
    const Tally *tally = &job->tallies[member];
    s->member[lane] = member;
    LANE(s->at.t, lane) = job->t[member];
    fill_lane(s->at.x, job->x + member * STATES, STATES, lane);
    fill_lane(s->at.c, job->parameters + member * job->parameter_stride, PARAMETERS, lane);
    LANE(s->steps, lane) = (double)tally->steps;
    LANE(s->attempts, lane) = (double)(tally->steps + tally->rejected);
    LANE(s->patience, lane) = FIRST_CHECK;
    LANE(s->next_check, lane) = LANE(s->attempts, lane) + FIRST_CHECK;
    LANE(s->next_time, lane) = output_time(settings, tally->sampled);
    s->verdict[lane] = MEMBER_WAITING;
    s->stiff_checks[lane] = 0;
#if INTERPOLATES
    if (job->reductions) {
        const double *row = job->reductions + member * 3 * STATES;
        fill_lane(s->least, row, STATES, lane);
        fill_lane(s->greatest, row + STATES, STATES, lane);
        fill_lane(s->integral, row + 2 * STATES, STATES, lane);
    }
#endif
#if SCHEDULED || ROOTS
    s->quick_landings[lane] = 0;
#endif
    return 1;
}

/* Looks at each lane that has stopped, and gives it the next member if its own is done. */
OUTLINE void refill_lanes(Lanes *s, FlowJob *job, Logs *logs) {
    mask fresh = {0};
    for (int lane = 0; lane < LANES; lane++) {
        if (!LANE(s->stopped, lane))
            continue;
        if (LANE(s->live, lane)) {
            MemberStatus status = stop_reason(s, lane, &job->settings, logs);
            if (status == MEMBER_WAITING)
                continue;
#if EVENTS
            if (status == MEMBER_FINISHED || status == MEMBER_STIFF || status == MEMBER_NOT_STIFF)
                status = fire_last_events(s, lane, logs, &job->settings, status);
#endif
            retire_member(s, job, lane, status);
        }
        LANE(fresh, lane) = LANE(s->live, lane) = -take_member(s, job, lane); /* true is -1 */
    }
    s->stopped = (mask){0};
    if (!any(fresh))
        return;
    model_constants(s->at.c);
#if SCHEDULED
    plan_next_switch(s, &fresh, &job->settings);
#endif
#if ROOTS
    start_roots(s, &fresh, &job->settings);
#endif
#if MOST_QUEUED
    s->job = job;
    start_queue(s, &fresh, logs, &job->settings);
#endif
#ifdef METHOD_IMPLICIT
    method_forget(&s->method, fresh);
#endif
    s->at.h = pick(fresh, method_first_step(&s->method, &s->at, &job->settings), s->at.h);
}
