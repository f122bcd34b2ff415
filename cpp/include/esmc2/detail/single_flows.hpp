// Runs a Program's periods in single precision.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "esmc2/detail/chains.hpp"
#include "esmc2/detail/operations.hpp"
#include "esmc2/detail/origins.hpp"

namespace esmc2::detail {

/// Rates read a compartment's `state` slot, and flows add to its `held` slot. They are one column
/// until it has an origin; then the first is a rounded copy with the origin in it.
class SingleFlows {
 public:
  SingleFlows(const Program& program, Index rows)
      : program_(program),
        first_(program.layout()),
        chains_(Chainer(program).chains()),
        columns_(program.extents.size()),
        numbers_(chains_.numbers.size()),
        floors_(program.lower_bounds.size(), no_slot) {
    std::vector<Index> scratch;
    for (Index k = first_.scratch; k < std::ssize(columns_); ++k)
      if (program.extents[k] == Extent::column) scratch.push_back(k);
    Index used = std::ssize(floors_);
    storage_.setZero(rows, used + std::ssize(scratch));
    for (Index slot : scratch) columns_[slot] = &storage_(0, used++);
    for (int k = 0; k < std::ssize(numbers_); ++k) {
      const Index j = chains_.numbers[k].slot - first_.floor;
      if (j >= 0 && j < std::ssize(floors_)) floors_[j] = k;
    }
  }
  SingleFlows(const SingleFlows&) = delete;

  Index rows() const { return storage_.rows(); }

  /// Takes all that the members share from the double-precision `slots`.
  void read_numbers(const Slot* slots) {
    for (int k = 0; k < std::ssize(numbers_); ++k) read_number(k, slots);
  }

  void attach(SingleEnsemble& x) {
    float* column = x.data(0);
    const Index n_states = std::ssize(floors_);
    if (column != columns_[first_.held]) {
      for (Index j = 0; j < n_states; ++j, column += x.rows())
        columns_[first_.state + j] = columns_[first_.held + j] = column;
    }
    for (Index j : shifted_) columns_[first_.state + j] = x.data(j), set_floor(x, j);
    shifted_.clear();
    for (Index j = 0; j < n_states; ++j)
      if (x.origin(j) != 0) shifted_.push_back(j), set_floor(x, j);
  }

  void run(Phase phase, SingleEnsemble& x, const Slot* slots, Random& random) {
    const Section& section = chains_.sections[phase];
    for (const Instruction& in : section.shared)
      execute(in, slots, row_multiple, program_, &random);
    for (int k : section.timely) read_number(k, slots);
    for (Index j : shifted_) {
      if (!section.reads[first_.state + j]) continue;
      // Far below its origin, a member would be a small difference of large numbers.
      if (copy_with_origin(x, j) < 0.5 * x.origin(j)) recentre(x, j), copy_with_origin(x, j);
    }
    for (const Stage& stage : section.stages) {
      if (stage.chain.size() > 1)
        run_chain(stage.chain.data(), columns_.data(), numbers_.data(), rows());
      if (!stage.after) continue;
      if (stage.after->op == Op::normal) {
        float* const target = columns_[stage.after->target];
        simd::over_rows(rows(), [&, noise = random.normals(rows()).data()](Index i) {
          simd::store(target + i, simd::load(noise + i));
        });
      } else {
        run_in_double(*stage.after, slots, random);
      }
    }
  }

 private:
  void read_number(int k, const Slot* slots) {
    const auto [slot, factor] = chains_.numbers[k];
    const double value = slot == no_slot ? factor : factor * slots[slot].values[0];
    // A guard against dividing by zero must not itself become zero.
    constexpr double tiny = 1e-37;
    numbers_[k] = static_cast<float>(value > 0 ? std::max(value, tiny) : value);
  }

  void set_floor(const SingleEnsemble& x, Index j) {
    if (floors_[j] != no_slot) numbers_[floors_[j]] = static_cast<float>(-x.origin(j));
  }

  /// Returns the least state.
  float copy_with_origin(SingleEnsemble& x, Index j) {
    using namespace simd;
    const float* const held = x.data(j);
    float* const state = columns_[first_.state + j] = &storage_(0, j);
    const Floats none = every<float>(-x.origin(j));
    set_floor(x, j);
    Floats lowest = every<float>(infinity);
    over_rows(rows(), [&](Index i) {
      const Floats value = max(none, load(held + i));
      store(state + i, value - none);
      lowest = min(lowest, value);
    });
    return least(lowest) - none[0];
  }

  /// For the rare instructions that no link can do.
  void run_in_double(const Instruction& in, const Slot* slots, Random& random) {
    Eigen::Map<Eigen::ArrayXf> target(columns_[in.target], rows());
    const auto n = static_cast<int>(in.operands.size());
    wide_.resize(rows(), std::max<Index>(wide_.cols(), n + 1));
    Instruction local{in.op, n, {}, in.coefficients};
    std::vector<Slot> places;
    for (int k = 0; k < n; ++k) {
      const float* const column = columns_[in.operands[k]];
      if (column) wide_.col(k) = Eigen::Map<const Eigen::ArrayXf>(column, rows()).cast<double>();
      places.push_back(column ? Slot{&wide_(0, k), row_multiple} : slots[in.operands[k]]);
      local.operands.push_back(k);
    }
    places.push_back({&wide_(0, n), row_multiple});
    execute(local, places.data(), rows(), program_, &random);
    target = wide_.col(n).cast<float>();
  }

  const Program& program_;
  SlotLayout first_;
  Chains chains_;
  std::vector<float*> columns_;  // by slot
  std::vector<float> numbers_;
  std::vector<int> floors_;  // each state's place among the numbers, if it has one
  std::vector<Index> shifted_;
  Eigen::ArrayXXf storage_;
  Eigen::ArrayXXd wide_;
};

}  // namespace esmc2::detail
