// One worker for each thread.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "esmc2/detail/worker.hpp"

namespace esmc2::detail {

template <Model M>
class Crew {
 public:
  Crew(M model, Method method, Execution execution)
      : model_(std::move(model)), method_(std::move(method)), execution_(std::move(execution)) {
    require(execution_.threads >= 0 && execution_.threads <= 4096,
            "threads must be between 0 and 4096", execution_.threads);
    require(execution_.precision != Precision::single || SinglePrecisionModel<M>,
            "single precision needs a SinglePrecisionModel; use Precision::automatic", 0);
  }
  Crew(const Crew& other) : Crew(other.model_, other.method_, other.execution_) {}
  Crew(Crew&&) = default;
  Crew& operator=(Crew&&) = default;
  Crew& operator=(const Crew& other) { return *this = Crew(other); }

  const M& model() const { return model_; }

  bool is_on_log_scale() const { return std::holds_alternative<LogEnkf>(method_); }

  bool is_single() const {
    if constexpr (SinglePrecisionModel<M>) {
      return execution_.precision == Precision::single ||
             (execution_.precision == Precision::automatic && model_.suits_single_precision());
    }
    return false;
  }

  Course course(std::span<const Observation> series, std::size_t unscored, Key key) const {
    Index normals = 0;
    if constexpr (SinglePrecisionModel<M>) {
      const auto* const enkf = std::get_if<Enkf>(&method_);
      const Index for_update = enkf && enkf->perturbs() ? model_.n_streams() : 0;
      for (const Observation& y : series) normals += model_.normals_over(y.period) + for_update;
    }
    return {series, unscored, key, normals};
  }

  /// Runs `task(worker, i)` for i in [0, n).
  template <class Task>
  void for_each(Index n, Task task) {
    const int threads = usable_threads(execution_.threads);
    if (std::ssize(workers_) < threads) workers_.resize(threads);
    Team team(threads, execution_.interrupted);
    team.run(n, SharedNoise::group, [&](int thread, Index i) {
      // Made by its own thread, so that two workers' scratch space shares no cache line.
      auto& worker = workers_[thread];
      if (!worker) worker.reset(new Worker<M>{Filter<M>(model_, method_), is_single()});
      worker->team = &team, worker->thread = thread;
      task(*worker, i);
    });
  }

 private:
  M model_;
  Method method_;
  Execution execution_;
  std::vector<std::unique_ptr<Worker<M>>> workers_;
};

}  // namespace esmc2::detail
