// Checks the C caller's arguments and turns them into the engine's.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>

#include "esmc2.h"
#include "plugin.hpp"
#include "system.hpp"

namespace esmc2::capi {

using detail::require;

struct TooLarge : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class T>
T* present(T* pointer, const char* name) {
  if (!pointer) throw std::invalid_argument(std::string(name) + " must not be NULL");
  return pointer;
}

inline void check_length(const char* name, std::size_t given, double expected) {
  if (static_cast<double>(given) == expected) return;
  detail::refuse(
      (std::string(name) + " must be " + std::to_string(std::llround(std::min(expected, 9e18))))
          .c_str(),
      given);
}

/// Linux would grant the memory, and kill the process when it is used.
inline void check_memory(const char* request, double bytes) {
  if (bytes <= physical_memory()) return;
  throw TooLarge(std::string(request) + " would need more memory than this machine has");
}

inline engine::Values theta_rows(const double* theta, std::size_t n_theta) {
  require(n_theta >= 1 && n_theta <= most_members, "n_theta must be between 1 and 16777216",
          n_theta);
  return {present(theta, "theta"), n_theta * ESMC2_N_PARAMETERS};
}

inline void check_ranges(engine::Values theta) {
  for (std::size_t k = 0; k < theta.size(); ++k) {
    require(theta[k] >= 0 && theta[k] < infinity, "theta must be finite and not negative",
            theta[k]);
    require(k % ESMC2_N_PARAMETERS != ESMC2_RHO || (theta[k] > 0 && theta[k] <= 1),
            "rho must be above 0 and at most 1", theta[k]);
  }
}

inline InitialLaw to_law(const esmc2_law& law, double highest) {
  if (law.kind == ESMC2_FIXED) return law.a;
  if (law.kind == ESMC2_UNIFORM) return InitialLaw::uniform(law.a, law.b);
  require(law.kind == ESMC2_POSITIVE_NORMAL,
          "a law's kind must be ESMC2_FIXED, ESMC2_UNIFORM or ESMC2_POSITIVE_NORMAL", law.kind);
  return InitialLaw::normal(law.a, law.b, 0, highest);
}

inline constexpr esmc2_options default_options{
    sizeof(esmc2_options), 0, {}, {}, {}, 1, 0.1, ESMC2_ENKF, 0, 200, 0, ESMC2_AUTOMATIC};

/// Version 1's options end before `precision`.
inline void check_options_size(std::size_t size) {
  require(size == sizeof(esmc2_options) || size == offsetof(esmc2_options, precision),
          "options must come from esmc2_default_options, with a size that this library knows",
          size);
}

struct Setup {
  std::unique_ptr<engine::CompiledModel> model;
  engine::InnerFilter filter;
  Index members;
  Execution execution;
  Key key;

  explicit Setup(const esmc2_options* given) : key(present(given, "options")->seed) {
    check_options_size(given->size);
    esmc2_options o = default_options;
    std::memcpy(&o, given, given->size);
    require(o.filter >= ESMC2_ENKF && o.filter <= ESMC2_LOG_ENKF,
            "filter must be one of ESMC2_ENKF to ESMC2_LOG_ENKF", o.filter);
    require(o.population > 0, "population must be positive", o.population);
    filter = {o.filter == ESMC2_BOOTSTRAP, o.filter == ESMC2_ENKF || o.filter == ESMC2_SQRT_ENKF,
              o.filter == ESMC2_SQRT_ENKF || o.filter == ESMC2_SQRT_ENKF_PLUGIN, o.variance_floor};
    filter.on_log_scale = o.filter == ESMC2_LOG_ENKF;
    require(o.precision >= ESMC2_AUTOMATIC && o.precision <= ESMC2_DOUBLE,
            "precision must be ESMC2_AUTOMATIC, ESMC2_SINGLE or ESMC2_DOUBLE", o.precision);
    filter.precision =
        std::array{Precision::automatic, Precision::single, Precision::full}[o.precision];
    require(o.n_x >= 2 && o.n_x <= most_members, "n_x must be between 2 and 16777216", o.n_x);
    require(!filter.unbiased_density || o.n_x > 4, "the unbiased density needs n_x > 4", o.n_x);
    members = static_cast<Index>(o.n_x);
    execution.threads = o.threads;
    model = loaded().plugin.make_seir(o.population, to_law(o.beta0, infinity),
                                      to_law(o.e0, o.population), to_law(o.i0, o.population), o.dt);
  }

  std::unique_ptr<engine::Filters> started(engine::Values theta, Key start_key) const {
    auto filters = model->batch(filter, members, execution);
    filters->start(theta, start_key);
    return filters;
  }
};

}  // namespace esmc2::capi
