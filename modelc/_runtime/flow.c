/* Drives one method over the members of a job. Each lane has its own time and step size, and takes
 * the next member when its own stops. No lane's numbers depend on another's, so results do not
 * depend on how members fall to lanes and threads. */
#include "config.h"
#include "lanes.h"
#include "abi.h"
#include "model.h"
#include "stepping.h"
#include METHOD_HEADER

typedef struct {
    Position at;
    Trial trial;
    Method method;
    real steps, attempts;
    real next_time; /* the next output time, multiplied by the direction */
    real scratch[STATES];
    mask live, stopped;
    int64_t member[LANES];
} Lanes;

/* Several groups of lanes take turns at each phase of a step, to hide each other's latency. */
typedef struct {
    Lanes group[GROUPS];
    int started;
} Workspace;

EXPORT int64_t modelc_flow_workspace(void) { return sizeof(Workspace) + _Alignof(Workspace); }

static double next_output_time(const FlowJob *job, const Tally *tally) {
    return tally->sampled < job->time_count ? job->times[tally->sampled] * job->settings.direction
                                            : INFINITY;
}

static void write_sample(Lanes *s, FlowJob *job, int lane, const real *x) {
    Tally *tally = &job->tallies[s->member[lane]];
    double *row = job->samples + (s->member[lane] * job->time_count + tally->sampled++) * STATES;
    for (int i = 0; i < STATES; i++)
        row[i] = LANE(x[i], lane);
    LANE(s->next_time, lane) = next_output_time(job, tally);
}

static MemberStatus stop_reason(Lanes *s, const FlowJob *job, int lane) {
    if (LANE(s->at.t, lane) == job->settings.end)
        return MEMBER_FINISHED;
    if (LANE(s->attempts, lane) >= job->settings.max_steps)
        return MEMBER_TOO_MANY_STEPS;
    call_field(&s->at.t, s->at.x, s->at.c, s->scratch);
    for (int i = 0; i < STATES; i++)
        if (!isfinite(LANE(s->scratch[i], lane)))
            return MEMBER_UNDEFINED;
    return MEMBER_STEP_COLLAPSED;
}

static void retire_member(Lanes *s, FlowJob *job, int lane) {
    int64_t member = s->member[lane];
    Tally *tally = &job->tallies[member];
    tally->status = stop_reason(s, job, lane);
    tally->steps = (int64_t)LANE(s->steps, lane);
    tally->rejected = (int64_t)LANE(s->attempts, lane) - tally->steps;
    job->t[member] = LANE(s->at.t, lane);
    for (int i = 0; i < STATES; i++)
        job->x[member * STATES + i] = LANE(s->at.x[i], lane);
}

/* Returns 0 if no member is left. */
static int take_member(Lanes *s, FlowJob *job, int lane) {
    int64_t member;
    do {
        if ((member = __atomic_fetch_add(&job->next, 1, __ATOMIC_RELAXED)) >= job->count)
            return 0;
    } while (job->tallies[member].status != MEMBER_WAITING);
    const Tally *tally = &job->tallies[member];
    s->member[lane] = member;
    LANE(s->at.t, lane) = job->t[member];
    for (int i = 0; i < STATES; i++)
        LANE(s->at.x[i], lane) = job->x[member * STATES + i];
    for (int j = 0; j < PARAMETERS; j++)
        LANE(s->at.c[j], lane) = job->parameters[member * job->parameter_stride + j];
    LANE(s->steps, lane) = (double)tally->steps;
    LANE(s->attempts, lane) = (double)(tally->steps + tally->rejected);
    LANE(s->next_time, lane) = next_output_time(job, tally);
    return 1;
}

OUTLINE void refill_lanes(Lanes *s, FlowJob *job) {
    for (int lane = 0; lane < LANES; lane++) {
        if (!LANE(s->stopped, lane))
            continue;
        if (LANE(s->live, lane))
            retire_member(s, job, lane);
        LANE(s->live, lane) = -take_member(s, job, lane);
    }
    model_constants(s->at.c);
    real first = method_first_step(&s->method, &s->at, &job->settings);
    s->at.h = pick(s->stopped, first, s->at.h);
}

INLINE mask samples_due(const Lanes *s, const FlowSettings *settings) {
    return at_most(s->next_time, s->trial.t * settings->direction) & s->trial.accepted;
}

OUTLINE void write_samples(Lanes *s, FlowJob *job) {
    method_prepare_dense(&s->method, &s->at, &s->trial);
    for (mask due; any(due = samples_due(s, &job->settings));) {
        real t = s->next_time * job->settings.direction, elapsed = t - s->at.t;
        method_dense(&s->method, &s->at, &s->trial, &elapsed, s->scratch);
        for (int i = 0; i < STATES; i++)
            s->scratch[i] = pick(equal(t, s->trial.t), s->trial.x[i], s->scratch[i]);
        for (int lane = 0; lane < LANES; lane++)
            if (LANE(due, lane))
                write_sample(s, job, lane, s->scratch);
    }
}

INLINE void commit_step(Lanes *s) {
    mask accepted = s->trial.accepted;
    s->attempts += 1;
    /* Where rejections are rare, a branch lets the next step start before this one is checked. */
    if ((LANES == 1 || METHOD_RARELY_REJECTS) && !RARELY(any(~accepted & s->live))) {
        s->steps += 1;
        s->at.t = s->trial.t;
        UNROLL_STATES
        for (int i = 0; i < STATES; i++)
            s->at.x[i] = s->trial.x[i];
    } else if (LANES > 1) {
        s->steps += pick(accepted, splat(1), splat(0));
        s->at.t = pick(accepted, s->trial.t, s->at.t);
        UNROLL_STATES
        for (int i = 0; i < STATES; i++)
            s->at.x[i] = pick(accepted, s->trial.x[i], s->at.x[i]);
    }
}

INLINE mask must_stop(const Lanes *s, const FlowSettings *settings) {
    real least_step = 0x1p-51 * magnitude(s->at.t) + 0x1p-1000;
    return equal(s->at.t, splat(settings->end)) | ~below(least_step, s->at.h) |
           at_most(splat(settings->max_steps), s->attempts);
}

INLINE void log_step(const Lanes *s, FlowJob *job) {
    double *row = job->log + job->log_rows++ * (STATES + 1);
    row[0] = LANE(s->at.t, 0);
    UNROLL_STATES
    for (int i = 0; i < STATES; i++)
        row[i + 1] = LANE(s->at.x[i], 0);
}

INLINE void finish_step(Lanes *s, FlowJob *job, const FlowSettings *settings) {
    s->trial.accepted &= s->live;
    if (job->time_count > 0 && any(samples_due(s, settings)))
        write_samples(s, job);
    commit_step(s);
    if (LANES == 1 && job->log && any(s->trial.accepted))
        log_step(s, job);
    s->stopped = must_stop(s, settings) & s->live;
    if (RARELY(any(s->stopped)))
        refill_lanes(s, job);
}

INLINE void run_phase(Workspace *w, int phase, const FlowSettings *settings) {
    UNROLL
    for (int g = 0; g < GROUPS; g++) {
        Lanes *s = &w->group[g];
        method_phase(phase, &s->method, &s->at, &s->trial, settings);
    }
}

INLINE int any_live(const Workspace *w) {
    mask live = w->group[0].live;
    for (int g = 1; g < GROUPS; g++)
        live |= w->group[g].live;
    return any(live);
}

EXPORT FlowProgress modelc_flow_advance(FlowJob *job, void *workspace, int64_t budget) {
    Workspace *w = (Workspace *)((char *)workspace + -(uintptr_t)workspace % _Alignof(Workspace));
    const FlowSettings settings = job->settings;
    for (int g = 0; g < GROUPS && !w->started; g++) {
        w->group[g].stopped = ~(mask){0};
        refill_lanes(&w->group[g], job);
    }
    w->started = 1;
    for (; any_live(w); budget--) {
        if (RARELY(budget == 0))
            return FLOW_PAUSED;
        if (LANES == 1 && job->log && RARELY(job->log_rows == job->log_capacity))
            return FLOW_LOG_FULL;
        run_phase(w, 0, &settings);
        UNROLL_PHASES
        for (int phase = 1; phase < METHOD_PHASES - 1; phase++)
            run_phase(w, phase, &settings);
        run_phase(w, METHOD_PHASES - 1, &settings);
        UNROLL
        for (int g = 0; g < GROUPS; g++)
            finish_step(&w->group[g], job, &settings);
    }
    return FLOW_DONE;
}
