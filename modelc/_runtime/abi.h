/* What Python sees of the kernels. cffi reads this file too, so it holds no directives. */

/* Calls one generated function on `count` points. Strides are in doubles, and may be zero. */
void modelc_evaluate(int function, int64_t count, const double *t, int64_t t_stride,
                     const double *x, int64_t x_stride, const double *p, int64_t p_stride,
                     double *out, int64_t out_stride);

typedef enum {
    MEMBER_WAITING,
    MEMBER_FINISHED,
    MEMBER_EVENT,
    MEMBER_LEFT_DOMAIN,
    MEMBER_STEP_COLLAPSED,
    MEMBER_UNDEFINED,
    MEMBER_TOO_MANY_STEPS,
    MEMBER_CHATTERING,
    MEMBER_STIFF,
    MEMBER_NOT_STIFF
} MemberStatus;

typedef struct {
    int64_t status, steps, rejected;
    int64_t sampled; /* how many of the output times are written */
} Tally;

typedef struct {
    double end, direction, rtol, max_step, max_steps;
    double stiff_steps; /* the steps to go that make a change of method pay; infinite for never */
    const double *atol; /* one for each state */
    int64_t time_count;
    const double *times; /* output times, in the order in which they are passed */
} FlowSettings;

/* Trajectories to compute. Each member that is waiting goes on from its entries in t, x and
 * tallies, and leaves its last ones there, so that another method can take it further. */
typedef struct {
    FlowSettings settings;
    int64_t count;
    double *t, *x;
    Tally *tallies;
    const double *parameters;
    int64_t parameter_stride;
    double *samples;    /* [count][time_count][states] */
    double *reductions; /* [count][least, greatest, integral][states], or NULL */
    int64_t next;       /* the first member that no thread has taken */
} FlowJob;

/* Rows that a thread appends to; `values` is NULL if they are not wanted. */
typedef struct {
    double *values;
    int64_t rows, capacity;
} Log;

typedef struct {
    Log steps;       /* t, x */
    Log polynomials; /* t, dt, then the coefficients of each power of (time - t)/dt */
    Log events;      /* member, event, t, x */
} Logs;

typedef enum { FLOW_DONE, FLOW_PAUSED, FLOW_LOG_FULL } FlowProgress;

/* The bytes that each thread needs for itself, zeroed before its first call. */
int64_t modelc_flow_workspace(void);

/* The degree of the method's polynomials. */
int modelc_flow_degree(void);

/* Works for at most `budget` steps. Pausing lets Python answer Ctrl-C. */
FlowProgress modelc_flow_advance(FlowJob *job, Logs *logs, void *workspace, int64_t budget);

/* A search for all zeros of the field. A box is a row of the lower ends, then the upper ends. */
typedef struct {
    const double *parameters;
    const double *widths; /* of the domain */
    int64_t capacity;     /* of the queue and of `unresolved` */
    double *queue;        /* a ring of boxes still to be examined */
    int64_t queue_start, queue_end;
    double *unresolved;
    int64_t unresolved_count;
    double *roots; /* small boxes, each proved to hold exactly one zero */
    int64_t root_count, root_capacity;
} RootJob;

/* Examines at most `budget` boxes. Returns 0 when the queue is empty or full. */
int modelc_roots_advance(RootJob *job, int64_t budget);
