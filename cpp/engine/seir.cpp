#include "esmc2/models/seir.hpp"

#include "adapter.hpp"

namespace esmc2::engine {

std::unique_ptr<CompiledModel> make_seir(double population, InitialLaw beta0, InitialLaw e0,
                                         InitialLaw i0, double dt) {
  return std::make_unique<Compiled<Seir>>(
      Seir({population, std::move(beta0), std::move(e0), std::move(i0), dt}));
}

Index seir_log_beta_state() { return Seir::State::log_beta; }

void draw_noise(Index members, Index days) {
  Random random;
  for (Index draw = 0; draw < 2 * days; ++draw) {
    [[maybe_unused]] const volatile float kept = random.normals(members)[0];
  }
}

void stratified_resample(Values weights, Key key, std::span<int> ancestors) {
  const Eigen::ArrayXi drawn =
      esmc2::stratified_resample(as_array(weights), key, std::ssize(ancestors));
  std::copy_n(drawn.data(), drawn.size(), ancestors.data());
}

}  // namespace esmc2::engine
