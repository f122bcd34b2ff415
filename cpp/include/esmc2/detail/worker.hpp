// What one thread needs to take any θ's ensemble through observations, in either precision.
#pragma once

#include <span>
#include <utility>

#include "esmc2/detail/shared_noise.hpp"
#include "esmc2/filter.hpp"
#include "esmc2/parallel.hpp"

namespace esmc2::detail {

/// A series that every filter of a call runs through.
struct Course {
  std::span<const Observation> series;
  /// How many first observations add nothing to the likelihood.
  std::size_t unscored;
  Key key;
  /// About how many columns of them a filter draws.
  Index normals;
};

/// What a model has worked out from one θ. Empty until then, or if the model keeps no notes.
using ThetaNote = std::vector<double>;

template <class M>
concept NotingModel =
    requires(M model, ThetaNote note) { model.note_down(note), model.recall(note); };

template <Model M>
struct alignas(64) Worker {
  Filter<M> filter;
  bool is_single;
  Random random{};
  Ensemble scratch{};
  SingleEnsemble single{};
  SharedNoise noise{};
  Team* team = nullptr;
  int thread = 0;

  bool should_stop(const Ensemble& x) { return team->should_stop(thread, x.rows() * x.columns()); }

  /// Sets θ and the noise. False if θ is impossible.
  bool resume(std::span<const double> theta, Key key) {
    random.restart(key);
    return filter.model().set_parameters(theta);
  }

  /// The same for a θ that is set again at every step.
  bool resume(std::span<const double> theta, Key key, [[maybe_unused]] const ThetaNote& note) {
    if constexpr (NotingModel<M>) {
      if (!note.empty()) return random.restart(key), filter.model().recall(note), true;
    }
    return resume(theta, key);
  }

  void note_down([[maybe_unused]] ThetaNote& note) {
    if constexpr (NotingModel<M>) {
      if (note.empty()) filter.model().note_down(note);
    }
  }

  /// Also copies the `stored` ensemble, or draws one.
  bool start(std::span<const double> theta, Key key, Ensemble& x, const double* stored = nullptr) {
    if (!resume(theta, key)) return false;
    stored ? void(std::copy_n(stored, x.rows() * x.columns(), x.data(0)))
           : filter.model().initialise(x, random);
    return true;
  }

  /// Filter m's log-likelihood, and its last term.
  std::pair<double, double> run(const Course& course, Index m, std::span<const double> theta,
                                Ensemble& x, const double* stored = nullptr) {
    if (!start(theta, course.key.with(m), x, stored)) return {-infinity, -infinity};
    if (is_single) random.borrow(noise.loan(course.key, m, x.rows(), course.normals));
    return in_precision(x, [&](auto& members) {
      const auto through = [&](std::span<const Observation> part) {
        return filter.run(members, part, random, [&] { return should_stop(x); });
      };
      const auto settling = through(course.series.first(course.unscored));
      return std::isfinite(settling.first) ? through(course.series.subspan(course.unscored))
                                           : settling;
    });
  }

  /// Calls `work` on x or, in single precision, on a copy that then replaces it.
  template <class Work>
  auto in_precision(Ensemble& x, Work work) {
    if constexpr (SinglePrecisionModel<M>) {
      if (is_single) {
        filter.narrow(x, single);
        const auto result = work(single);
        to_double(single, x, filter.model().n_states());
        return result;
      }
    }
    return work(x);
  }
};

}  // namespace esmc2::detail
