// The compiled core behind an interface that is free of Eigen. The templates are compiled once for
// each instruction set, and their callers once for all. Matrices are flat: θ row by row, and the
// others column by column. See esmc2/batch.hpp for what each call means.
#pragma once

#include <memory>
#include <span>

#include "esmc2/detail/program.hpp"
#include "esmc2/initial_law.hpp"
#include "esmc2/key.hpp"
#include "esmc2/observation.hpp"
#include "esmc2/parallel.hpp"

namespace esmc2::engine {

using Values = std::span<const double>;
using Steps = std::span<const Observation>;

struct InnerFilter {
  bool particles = false;
  bool unbiased_density = true;
  bool square_root = false;
  double variance_floor = 0.1;
  bool for_counts = false;
  bool on_log_scale = false;
  Precision precision = Precision::automatic;
};

struct Shape {
  Index parameters, states, streams, outputs;
};

/// An array of steps × rows × filters × members, which holds the first filters. It may have none.
struct Samples {
  double* values = nullptr;
  Index rows = 0, filters = 0, members = 0;

  double* at(Index step, Index row, Index filter) const {
    return values + ((step * rows + row) * filters + filter) * members;
  }
};

/// What to record at each step. Members are thinned evenly.
struct Trace {
  /// The rows of `outputs`: after the step, and `lag` steps before it once there is such a step.
  Samples filtered, smoothed;
  /// Each stream's report, drawn before the step.
  Samples predicted;
  /// The first members of one column of the state, which must have no origin.
  Samples state;
  Index column = 0;
  /// Given, not recorded: what each filter multiplies each stream's scale by, as one member.
  Samples factors;
};

class Filters {
 public:
  virtual ~Filters() = default;
  virtual Shape shape() const = 0;
  virtual Index size() const = 0;
  virtual Index members() const = 0;
  /// padded(members) × states
  virtual double* ensemble(Index m) = 0;

  virtual void set_lag(Index lag, Index filters) = 0;
  virtual void start(Values theta, Key key) = 0;
  virtual void advance(const Observation& y, Key key, double* increments) = 0;
  virtual void trace(Steps series, Key key, const Trace& trace, double* totals) = 0;
  virtual void propose(Values theta, std::span<const bool> wanted, Steps series, Key key,
                       double* total, double* last, std::span<const double* const> starts = {},
                       std::size_t unscored = 0) = 0;
  virtual void accept(std::span<const bool> accepted) = 0;
  virtual void resample(std::span<const int> ancestors) = 0;
  virtual void outputs(double time, Index age, double* out) = 0;
  virtual void draw_reports(const Observation& y, Key key, double* out, Index age = 0) const = 0;
  virtual void draw_paired_reports(const Observation& y, Key key, double* out) const = 0;
};

/// See esmc2/liu_west.hpp.
class Swarm {
 public:
  virtual ~Swarm() = default;
  virtual Index size() const = 0;
  virtual Index n_parameters() const = 0;
  virtual double advance(const Observation& y, Key key) = 0;
  virtual double effective_size() const = 0;
  virtual Index dropped() const = 0;
  virtual const double* parameter(Index k) const = 0;
};

class CompiledModel {
 public:
  virtual ~CompiledModel() = default;
  virtual Shape shape() const = 0;
  virtual std::unique_ptr<Filters> batch(InnerFilter filter, Index members,
                                         Execution execution) const = 0;
  virtual std::unique_ptr<Swarm> liu_west(std::vector<InitialLaw> priors, Index particles,
                                          double discount, Key key) const = 0;
  virtual void log_likelihood(InnerFilter filter, Index members, Values theta, Steps series,
                              Key key, Execution execution, double* out) const = 0;
};

std::unique_ptr<CompiledModel> make_seir(double population, InitialLaw beta0, InitialLaw e0,
                                         InitialLaw i0, double dt);

Index seir_log_beta_state();

std::unique_ptr<CompiledModel> make_flow_model(detail::Program program);

/// Draws and discards the normals of `days` EnKF steps: the floor under the kernel's cost.
void draw_noise(Index members, Index days);

/// For each of `finite.size()` samples of one size: writes the mean, sd and quantiles of its finite
/// values, and how many there are.
void summarise(Values samples, Values levels, Execution execution, double* out,
               std::span<Index> finite);

void stratified_resample(Values weights, Key key, std::span<int> ancestors);

}  // namespace esmc2::engine
