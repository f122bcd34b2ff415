/* The C interface to a batch of SEIR filters, one for each value of theta.
 *
 * Buffers belong to the caller, and each comes with its exact length in elements. A call that
 * refuses its arguments changes nothing. Different handles may be used from different threads at
 * once; one handle, from one thread at a time. */
#ifndef ESMC2_H
#define ESMC2_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if !defined(_WIN32)
#define ESMC2_API __attribute__((visibility("default")))
#elif defined(ESMC2_BUILDING_LIBRARY)
#define ESMC2_API __declspec(dllexport)
#else
#define ESMC2_API __declspec(dllimport)
#endif

/* Rises when something is added. Nothing is ever changed or removed. */
#define ESMC2_API_VERSION 2

typedef int32_t esmc2_status;
enum { ESMC2_OK, ESMC2_INVALID_ARGUMENT, ESMC2_OUT_OF_MEMORY, ESMC2_FAILED };

/* The columns of theta, which is stored row by row. */
enum { ESMC2_ALPHA, ESMC2_GAMMA, ESMC2_NU, ESMC2_PHI, ESMC2_RHO, ESMC2_N_PARAMETERS };

/* What esmc2_read_states can read. ESMC2_CASES is the expected count, rho times the incidence. */
enum {
  ESMC2_S,
  ESMC2_E,
  ESMC2_I,
  ESMC2_R,
  ESMC2_INCIDENCE,
  ESMC2_BETA,
  ESMC2_R_EFF,
  ESMC2_CASES,
  ESMC2_GROWTH_RATE = 16 /* per day; since version 2 */
};

enum {
  ESMC2_ENKF,
  ESMC2_ENKF_PLUGIN,
  ESMC2_SQRT_ENKF,
  ESMC2_SQRT_ENKF_PLUGIN,
  ESMC2_BOOTSTRAP,
  ESMC2_LOG_ENKF /* since version 2 */
};

enum {
  ESMC2_FIXED,          /* the value a */
  ESMC2_UNIFORM,        /* between a and b */
  ESMC2_POSITIVE_NORMAL /* mean a and sd b, truncated at zero */
};

/* Since version 2. In single precision, groups of eight filters also share their normal draws. */
enum {
  ESMC2_AUTOMATIC, /* single, unless dt is below 0.1 */
  ESMC2_SINGLE,
  ESMC2_DOUBLE
};

/* The law of an initial value, drawn for each ensemble member. */
typedef struct {
  int32_t kind;
  double a, b;
} esmc2_law;

typedef struct {
  size_t size; /* set by esmc2_default_options, so that later versions can add fields */
  double population;
  esmc2_law beta0, e0, i0;
  double dt;             /* the longest Euler step, in days: 1 */
  double variance_floor; /* 0.1 */
  int32_t filter;        /* ESMC2_ENKF */
  int32_t threads;       /* 0, which is OpenMP's default */
  size_t n_x;            /* members in each filter: 200 */
  uint64_t seed;         /* 0 */
  int32_t precision;     /* ESMC2_AUTOMATIC; since version 2 */
} esmc2_options;

typedef struct esmc2_batch esmc2_batch;

ESMC2_API int32_t esmc2_api_version(void);

/* Why this thread's last failed call failed. Valid until its next failure. */
ESMC2_API const char* esmc2_last_error(void);

/* The build in use: the widest that the processor runs, unless the environment has ESMC2_ISA. */
ESMC2_API esmc2_status esmc2_instruction_set(const char** name);

/* Pass sizeof(esmc2_options). Then set at least population, beta0 and i0. */
ESMC2_API esmc2_status esmc2_default_options(esmc2_options* options, size_t size);

/* One log-likelihood estimate for each row of theta, from consecutive counts of `days` days each.
 * A NaN count is missing. A theta outside its range, or an impossible count, gives -INFINITY. */
ESMC2_API esmc2_status esmc2_evaluate(const esmc2_options* options, const double* theta,
                                      size_t n_theta, const double* counts, size_t n_counts,
                                      double days, double* log_likelihoods);

/* Starts one filter for each row of theta. On failure *batch is NULL. */
ESMC2_API esmc2_status esmc2_create(const esmc2_options* options, const double* theta,
                                    size_t n_theta, esmc2_batch** batch);

/* Accepts NULL. */
ESMC2_API void esmc2_destroy(esmc2_batch* batch);

/* Takes in the count of the next `days` days, and gives each filter's log p(count | past). */
ESMC2_API esmc2_status esmc2_assimilate(esmc2_batch* batch, double count, double days,
                                        double* increments, size_t n_theta);

/* Stratified resampling of the filters. Filter m becomes a copy of filter ancestors[m]. */
ESMC2_API esmc2_status esmc2_resample(esmc2_batch* batch, const double* weights, int32_t* ancestors,
                                      size_t n_theta);

/* Runs a fresh filter through all counts so far for each row of theta, for a Metropolis-Hastings
 * move. */
ESMC2_API esmc2_status esmc2_propose(esmc2_batch* batch, const double* theta,
                                     double* log_likelihoods, size_t n_theta);

/* Straight after esmc2_propose: where accepted[m] is not 0, the proposal replaces filter m. */
ESMC2_API esmc2_status esmc2_accept(esmc2_batch* batch, const uint8_t* accepted, size_t n_theta);

/* values[m * n_x + i] is the variable in member i of filter m. Members have equal weights. */
ESMC2_API esmc2_status esmc2_read_states(esmc2_batch* batch, int32_t variable, double* values,
                                         size_t n_values);

/* counts[(t * n_theta + m) * n_x + i] is a draw of the count t + 1 periods ahead, on the path of
 * member i of filter m. Beta stays frozen unless `walk` is not 0. The batch is left as it was. */
ESMC2_API esmc2_status esmc2_forecast(esmc2_batch* batch, size_t periods, double days, int32_t walk,
                                      double* counts, size_t n_counts);

#ifdef __cplusplus
}
#endif
#endif
