// The whole-ensemble operations of a Program.
#pragma once

#include <array>
#include <cmath>
#include <numbers>

#include "esmc2/detail/counts_by_score.hpp"
#include "esmc2/detail/program.hpp"
#include "esmc2/detail/simd_math.hpp"
#include "esmc2/model.hpp"

namespace esmc2::detail {

/// A column, or one value repeated over a block of rows. The latter has stride 0, so one loop
/// serves every mixture of the two.
struct Slot {
  double* values = nullptr;
  Index stride = 0;
};

/// Calls `block(target, operands...)` with pointers to each block of `row_multiple` rows.
template <std::size_t N, class Block>
ESMC2_INLINE void for_blocks(const Instruction& in, const Slot* slots, Index rows, Block block) {
  [&]<std::size_t... K>(std::index_sequence<K...>) {
    Slot from[] = {slots[in.operands[K]]...};
    const Slot to = slots[in.target];
    double* const end = to.values + (to.stride ? rows : row_multiple);
    for (double* at = to.values; at < end; at += row_multiple) {
      block(at, from[K].values...);
      ((from[K].values += from[K].stride), ...);
    }
  }(std::make_index_sequence<N>());
}

template <std::size_t N, class Function>
void by_vector(const Instruction& in, const Slot* slots, Index rows, Function f) {
  for_blocks<N>(in, slots, rows, [=](double* to, auto... from) {
#pragma GCC unroll 8
    for (Index i = 0; i < row_multiple; i += simd::double_lanes)
      simd::store(to + i, f(simd::load(from + i)...));
  });
}

template <std::size_t N, class Function>
void by_element(const Instruction& in, const Slot* slots, Index rows, Function f) {
  const bool uniform = slots[in.target].stride == 0;
  for_blocks<N>(in, slots, rows, [=](double* to, auto... from) {
    if (uniform) return void(std::fill_n(to, row_multiple, f(*from...)));
#pragma GCC unroll 1
    for (Index i = 0; i < row_multiple; ++i) to[i] = f(from[i]...);
  });
}

template <class Function>
void by_eigen(const Instruction& in, const Slot* slots, Index rows, Function f) {
  const Slot to = slots[in.target], from = slots[in.operands[0]];
  const Index n = to.stride && from.stride ? rows : row_multiple;
  Eigen::Map<Eigen::ArrayXd>(to.values, n) = f(Eigen::Map<const Eigen::ArrayXd>(from.values, n));
  if (to.stride && !from.stride) std::fill_n(to.values, rows, to.values[0]);
}

template <std::size_t N = 1>
void combine_linearly(const Instruction& in, const Slot* slots, Index rows) {
  if constexpr (N < most_terms) {
    if (in.operands.size() > N) return combine_linearly<N + 1>(in, slots, rows);
  }
  std::array<double, N> c;
  std::copy_n(in.coefficients.begin(), N, c.begin());
  by_vector<N>(in, slots, rows, [c](simd::Doubles first, auto... rest) {
    simd::Doubles total = c[0] * first;
    [[maybe_unused]] std::size_t k = 0;
    ((total += c[++k] * rest), ...);
    return total;
  });
}

inline void execute(const Instruction& in, const Slot* slots, Index rows, const Program& program,
                    Random* random) {
  using namespace simd;
  using D = Doubles;
  const auto target = [&] { return Eigen::Map<Eigen::ArrayXd>(slots[in.target].values, rows); };
  switch (in.op) {
    case Op::linear:
      return combine_linearly(in, slots, rows);
    case Op::multiply:
      return by_vector<2>(in, slots, rows, [](D a, D b) { return a * b; });
    case Op::multiply_add:
      return by_vector<3>(in, slots, rows, [](D a, D b, D c) { return a * b + c; });
    case Op::divide:
      return by_vector<2>(in, slots, rows, [](D a, D b) { return a / b; });
    case Op::minimum:
      return by_vector<2>(in, slots, rows, [](D a, D b) { return lower(a, b); });
    case Op::maximum:
      return by_vector<2>(in, slots, rows, [](D a, D b) { return higher(a, b); });
    case Op::power:
      return by_element<2>(in, slots, rows, [](double a, double b) { return std::pow(a, b); });
    case Op::sqrt:
      return by_vector<1>(in, slots, rows, [](D a) { return sqrt(a); });
    case Op::exp:
      return by_eigen(in, slots, rows, [](const auto& a) { return a.exp(); });
    case Op::log:
      return by_eigen(in, slots, rows, [](const auto& a) { return a.log(); });
    case Op::sin:
      return by_element<1>(in, slots, rows, [](double a) { return std::sin(a); });
    case Op::cos:
      return by_element<1>(in, slots, rows, [](double a) { return std::cos(a); });
    case Op::fast_exp:
      return for_blocks<1>(in, slots, rows, [](double* to, const double* from) {
        float single[row_multiple];
        for (Index i = 0; i < row_multiple; i += float_lanes)
          store(single + i, exp(load_narrowed(from + i)));
        for (Index i = 0; i < row_multiple; i += double_lanes)
          store(to + i, load_widened(single + i));
      });
    case Op::hazard:
      return by_vector<1>(in, slots, rows, [](D a) { return checked_hazard(a); });
    case Op::share:
      return by_vector<1>(in, slots, rows, [](D a) { return min(splat(1.0), checked_hazard(a)); });
    case Op::transfer:
      return by_vector<2>(in, slots, rows,
                          [](D a, D b) { return b * min(splat(1.0), checked_hazard(a)); });
    case Op::binomial:
      return by_element<3>(in, slots, rows, draw_binomial);
    case Op::poisson:
      return by_element<2>(in, slots, rows, draw_poisson);
    case Op::normal: {
      const float* const noise = random->normals(rows).data();
      double* const to = slots[in.target].values;
      for (Index i = 0; i < rows; i += double_lanes) store(to + i, load_widened(noise + i));
      return;
    }
    case Op::draw:
      return draw(program.laws[static_cast<std::size_t>(in.coefficients[0])], target(), *random);
  }
}

}  // namespace esmc2::detail
