// The paper's SEIR model with a random walk in log β (its equation 1 and Appendix A).
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "esmc2/detail/deferred_update.hpp"
#include "esmc2/detail/require.hpp"
#include "esmc2/detail/simd_math.hpp"
#include "esmc2/initial_law.hpp"
#include "esmc2/model.hpp"

namespace esmc2 {

struct SeirSetup {
  double population = 0;
  InitialLaw beta0, e0, i0;
  /// The longest Euler step, in days.
  double dt = 1;
};

class Seir {
 public:
  /// The order of θ.
  struct Parameter {
    enum : Index { alpha, gamma, nu, phi, rho, count };
  };
  /// `reported` is ρZ. R feeds nothing back, so it is not carried: it is the rest of the
  /// population.
  struct State {
    enum : Index { S, E, I, log_beta, reported, count };
  };
  struct Output {
    enum : Index { S, E, I, R, incidence, beta, r_eff, count };
  };

  explicit Seir(const SeirSetup& setup) : setup_(setup) {
    using detail::require;
    require(setup.population > 0 && std::isfinite(setup.population),
            "population must be positive and finite", setup.population);
    require(setup.dt >= 1e-6, "dt must be at least 1e-6 days", setup.dt);
    require(setup.beta0.lowest() > 0, "beta0 must be positive", setup.beta0.lowest());
    require(setup.e0.lowest() >= 0, "e0 must not be negative", setup.e0.lowest());
    require(setup.i0.lowest() >= 0, "i0 must not be negative", setup.i0.lowest());
    log_beta0_ = setup.beta0.transformed([](double beta) { return std::log(beta); });
  }

  Index n_parameters() const { return Parameter::count; }
  Index n_states() const { return State::count; }
  Index n_streams() const { return 1; }
  Index n_outputs() const { return Output::count; }
  double lower_bound(Index state) const { return state == State::log_beta ? -infinity : 0; }

  Stream stream(Index) const {
    if (!member_theta_) return {State::reported, Law::count, theta_[Parameter::phi], 1};
    return {State::reported, Law::count, 0, 1,
            dispersed_ ? member_theta_->data(Parameter::phi) : nullptr};
  }

  bool set_parameters(std::span<const double> theta) {
    member_theta_ = nullptr;
    std::copy_n(theta.begin(), Parameter::count, theta_.begin());
    return std::ranges::all_of(theta_, [](double v) { return v >= 0 && v < infinity; }) &&
           theta_[Parameter::rho] > 0 && theta_[Parameter::rho] <= 1;
  }

  void set_member_parameters(const Ensemble& theta) {
    member_theta_ = &theta;
    dispersed_ = theta.column(Parameter::phi).maxCoeff() > 0;
  }

  void initialise(Ensemble& x, Random& random) const {
    draw(setup_.e0, x.column(State::E), random);
    draw(setup_.i0, x.column(State::I), random);
    draw(log_beta0_, x.column(State::log_beta), random);
    x.column(State::S) = (setup_.population - x.column(State::E) - x.column(State::I)).max(0.0);
    x.column(State::reported).setZero();
  }

  bool suits_single_precision() const { return setup_.dt >= shortest_single_step; }
  bool may_be_large(Index state) const { return state == State::S; }
  Index normals_over(Period period) const { return EulerSteps(period, setup_.dt).count; }

  void advance(Ensemble& x, Period period, Random& random) { advance_plainly(x, period, random); }
  void advance(SingleEnsemble& x, Period period, Random& random) {
    advance_plainly(x, period, random);
  }

  template <class Real>
  void advance_after(const detail::DeferredUpdate<Real>& update, BasicEnsemble<Real>& x,
                     Period period, Random& random) {
    const EulerSteps steps(period, setup_.dt);
    const auto updated = [&](Index j) { return detail::UpdatedColumn<Real>(x, j, update); };
    const auto nothing_yet = [](Index) { return detail::simd::Lanes<Real>{}; };
    euler_step(x, steps.length, SharedTheta<Real>{theta_}, updated, nothing_yet, random);
    for (Index step = 1; step < steps.count; ++step) plain_step(x, steps.length, random);
  }

  void report(const Ensemble& x, double, Ensemble& outputs) const {
    const auto S = x.column(State::S), E = x.column(State::E), I = x.column(State::I);
    outputs.column(Output::S) = S;
    outputs.column(Output::E) = E;
    outputs.column(Output::I) = I;
    outputs.column(Output::R) = (setup_.population - S - E - I).max(0.0);
    outputs.column(Output::incidence) = x.column(State::reported) / theta_[Parameter::rho];
    outputs.column(Output::beta) = x.column(State::log_beta).exp();
    outputs.column(Output::r_eff) =
        outputs.column(Output::beta) * S / (theta_[Parameter::gamma] * setup_.population);
  }

 private:
  template <class Real>
  struct SharedTheta {
    std::array<double, Parameter::count> values;
    auto operator()(Index k, Index) const { return detail::simd::every<Real>(values[k]); }
  };

  template <class Real>
  void advance_plainly(BasicEnsemble<Real>& x, Period period, Random& random) {
    const EulerSteps steps(period, setup_.dt);
    for (Index step = 0; step < steps.count; ++step) plain_step(x, steps.length, random);
  }

  template <class Real>
  void plain_step(BasicEnsemble<Real>& x, double dt, Random& random) {
    const auto plain = [&](Index j) { return detail::PlainColumn<Real>{x.data(j)}; };
    if constexpr (!BasicEnsemble<Real>::is_single) {
      const auto own_theta = [table = member_theta_](Index k, Index i) {
        return detail::simd::lanes_at(table->data(k) + i);
      };
      if (member_theta_) return euler_step(x, dt, own_theta, plain, plain(State::reported), random);
    }
    euler_step(x, dt, SharedTheta<Real>{theta_}, plain, plain(State::reported), random);
  }

  /// For the lanes that start at row i, `theta(k, i)` is parameter k, `read(j)(i)` is column j, and
  /// `sum_so_far(i)` is the period's ρZ.
  template <class Real, class Theta, class Read, class Sum>
  void euler_step(BasicEnsemble<Real>& x, double dt, Theta theta, Read read, Sum sum_so_far,
                  Random& random) {
    using namespace detail::simd;
    const Index rows = x.rows();
    const float* const noise = random.normals(rows).data();
    beta_.resize(rows);
    float* const beta = beta_.data();

    // Two short loops keep their constants in registers, which one long one does not.
    const auto log_beta = read(State::log_beta);
    Real* const next_log_beta = x.data(State::log_beta);
    const auto root_dt = every<Real>(std::sqrt(dt));
    over_rows(rows, [&](Index i) {
      const auto now = log_beta(i);
      store(beta + i, exp(narrow(now)));
      store(next_log_beta + i, now + theta(Parameter::nu, i) * root_dt * lanes_as<Real>(noise + i));
    });

    const auto S = read(State::S), E = read(State::E), I = read(State::I);
    Real *const next_S = x.data(State::S), *const next_E = x.data(State::E),
                *const next_I = x.data(State::I), *const reported = x.data(State::reported);
    const auto h = every<Real>(dt), h_per_head = every<Real>(dt / setup_.population);
    const auto no_S = every<Real>(-x.origin(State::S));
    const auto all = every<Real>(1);  // no flow may exceed its source
    over_rows(rows, [&](Index i) {
      const auto s = S(i), e = E(i), infectious = I(i);
      const auto infections =
          (s - no_S) * min(all, lanes_as<Real>(beta + i) * infectious * h_per_head);
      const auto onsets = e * min(all, theta(Parameter::alpha, i) * h);
      const auto recoveries = infectious * min(all, theta(Parameter::gamma, i) * h);
      store(next_S + i, max(no_S, s - infections));
      store(next_E + i, e - onsets + infections);
      store(next_I + i, infectious - recoveries + onsets);
      store(reported + i, sum_so_far(i) + theta(Parameter::rho, i) * onsets);
    });
  }

  SeirSetup setup_;
  InitialLaw log_beta0_;
  std::array<double, Parameter::count> theta_{};
  const Ensemble* member_theta_ = nullptr;
  bool dispersed_ = false;
  Eigen::ArrayXf beta_;
};

}  // namespace esmc2
