/* Follows R_eff as daily counts arrive, then forecasts a week. */
#include <esmc2.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MEMBERS = 1000, AHEAD = 7 };

static void check(esmc2_status status) {
  if (status == ESMC2_OK) return;
  fprintf(stderr, "esmc2: %s\n", esmc2_last_error());
  exit(EXIT_FAILURE);
}

static double mean(const double* values) {
  double sum = 0;
  for (int i = 0; i < MEMBERS; ++i) sum += values[i];
  return sum / MEMBERS;
}

int main(void) {
  const double counts[] = {6,  7,  9,  14, 15, 22, NAN, 35, 41, 52,
                           55, 61, 58, 57, 50, 47, 40,  36, 31, 27};
  const double theta[ESMC2_N_PARAMETERS] = {0.5, 0.2, 0.25, 0, 1}; /* alpha, gamma, nu, phi, rho */
  static double r_eff[MEMBERS], paths[AHEAD][MEMBERS];

  esmc2_options options;
  check(esmc2_default_options(&options, sizeof options));
  options.population = 100000;
  options.beta0 = (esmc2_law){ESMC2_UNIFORM, 0.3, 0.9};
  options.e0 = options.i0 = (esmc2_law){ESMC2_POSITIVE_NORMAL, 12, 3};
  options.n_x = MEMBERS;
  options.seed = 1;

  esmc2_batch* batch;
  check(esmc2_create(&options, theta, 1, &batch));
  for (size_t day = 0; day < sizeof counts / sizeof *counts; ++day) {
    double log_predictive;
    check(esmc2_assimilate(batch, counts[day], 1, &log_predictive, 1));
    check(esmc2_read_states(batch, ESMC2_R_EFF, r_eff, MEMBERS));
    printf("day %2zu: count %3.0f, R_eff %.2f\n", day + 1, counts[day], mean(r_eff));
  }
  check(esmc2_forecast(batch, AHEAD, 1, 0, paths[0], AHEAD * MEMBERS));
  printf("in a week: %.0f cases a day\n", mean(paths[AHEAD - 1]));
  esmc2_destroy(batch);

  /* The counts are falling, so R_eff must be below 1. */
  return mean(r_eff) < 1 && mean(paths[AHEAD - 1]) < 27 ? EXIT_SUCCESS : EXIT_FAILURE;
}
