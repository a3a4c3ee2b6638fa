/* What Python sees of the kernels. cffi reads this file too, so it holds no directives. */

/* Calls one generated function on `count` points. Strides are in doubles, and may be zero. */
void modelc_evaluate(int function, int64_t count, const double *t, int64_t t_stride,
                     const double *x, int64_t x_stride, const double *p, double *out,
                     int64_t out_stride);

typedef enum {
    MEMBER_WAITING,
    MEMBER_FINISHED,
    MEMBER_STEP_COLLAPSED,
    MEMBER_UNDEFINED,
    MEMBER_TOO_MANY_STEPS
} MemberStatus;

typedef struct {
    int64_t status, steps, rejected;
    int64_t sampled; /* how many of the output times are written */
} Tally;

typedef struct {
    double end, direction, rtol, max_step, max_steps;
    const double *atol; /* one for each state */
} FlowSettings;

/* Trajectories to compute. Each member that is waiting goes on from its entries in t, x and
 * tallies, and leaves its last ones there, so that another method can take it further. */
typedef struct {
    FlowSettings settings;
    int64_t count;
    int64_t next; /* the first member that no thread has taken */
    double *t, *x;
    Tally *tallies;
    const double *parameters;
    int64_t parameter_stride;
    const double *times; /* output times, in the order in which they are passed */
    int64_t time_count;
    double *samples; /* [count][time_count][states] */
    double *log;     /* rows of t and x, one for each step of a single trajectory, or NULL */
    int64_t log_rows, log_capacity;
} FlowJob;

typedef enum { FLOW_DONE, FLOW_PAUSED, FLOW_LOG_FULL } FlowProgress;

/* The bytes that each thread needs for itself, zeroed before its first call. */
int64_t modelc_flow_workspace(void);

/* Works for at most `budget` steps. Pausing lets Python answer Ctrl-C. */
FlowProgress modelc_flow_advance(FlowJob *job, void *workspace, int64_t budget);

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
