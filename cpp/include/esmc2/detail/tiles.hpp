// Runs a chain of operations on a tile of members that stays in registers.
#pragma once

#include <array>
#include <utility>

#include "esmc2/detail/lanes.hpp"
#include "esmc2/detail/simd_math.hpp"

namespace esmc2::detail {

// What a link makes of the tile, t. Columns are a and b; the numbers r and s are the same for all.
#define ESMC2_ACTS(X)                 \
  X(a, a(k))                          \
  X(r, r())                           \
  X(ra, r() * a(k))                   \
  X(ra_plus_b, r() * a(k) + b(k))     \
  X(t_plus_a, t + a(k))               \
  X(t_plus_r, t + r())                \
  X(t_times_a, t* a(k))               \
  X(t_times_r, t* r())                \
  X(t_plus_ra, t + r() * a(k))        \
  X(t_plus_ab, t + a(k) * b(k))       \
  X(rt_plus_b, r() * t + b(k))        \
  X(rt_plus_s, r() * t + s())         \
  X(at_plus_b, a(k) * t + b(k))       \
  X(t_over_a, t / a(k))               \
  X(r_over_t, r() / t)                \
  X(least_with_a, lower(t, a(k)))     \
  X(least_with_r, lower(t, r()))      \
  X(greatest_with_a, higher(t, a(k))) \
  X(greatest_with_r, higher(t, r()))  \
  X(sqrt, simd::sqrt(t))              \
  X(exp, simd::exp(t))                \
  X(hazard, checked_hazard(t))        \
  X(share, min(splat(1.f), checked_hazard(t)))

enum class Act {
#define ESMC2_ENUMERATOR(name, value) name,
  ESMC2_ACTS(ESMC2_ENUMERATOR)
#undef ESMC2_ENUMERATOR
      store,  ///< into a
  end,
};

inline constexpr int no_slot = -1;

struct Link {
  Act act = Act::end;
  /// Places among the numbers and the columns.
  int r = no_slot, s = no_slot, a = no_slot, b = no_slot;
};

/// Each link jumps straight to the next one's code, which is twice as fast as a switch in a loop.
template <int Vectors>
void run_tile(const Link* link, float* const* columns, const float* numbers, Index row) {
  using namespace simd;
#define ESMC2_ADDRESS(name, value) &&do_##name,
  static const void* const code[] = {ESMC2_ACTS(ESMC2_ADDRESS) && do_store, &&do_end};
#undef ESMC2_ADDRESS
  const auto column = [&](int place) {
    float* start = columns[place] + row;
    asm("" : "+r"(start));  // or GCC spends a register on each vector's offset
    return start;
  };
  const auto reader = [&](int place) {
    return [&, place](int k) { return load(column(place) + k * float_lanes); };
  };
  const auto number = [&](int place) { return [=] { return splat(numbers[place]); }; };
  Floats tile[Vectors] = {};
  goto* code[static_cast<int>(link->act)];

  // An act often repeats, and a plain branch is foreseen better than a jump.
#define ESMC2_CODE(name, value)                                           \
  do_##name : do {                                                        \
    [[maybe_unused]] const auto a = reader(link->a), b = reader(link->b); \
    [[maybe_unused]] const auto r = number(link->r), s = number(link->s); \
    _Pragma("GCC unroll 16") for (int k = 0; k < Vectors; ++k) {          \
      Floats& t = tile[k];                                                \
      t = value;                                                          \
    }                                                                     \
  }                                                                       \
  while ((++link)->act == Act::name);                                     \
  goto* code[static_cast<int>(link->act)];
  ESMC2_ACTS(ESMC2_CODE)
#undef ESMC2_CODE

do_store:
  {
    float* const target = column(link->a);
#pragma GCC unroll 16
    for (int k = 0; k < Vectors; ++k) store(target + k * float_lanes, tile[k]);
  }
  goto* code[static_cast<int>((++link)->act)];
do_end:;
}

/// Cuts the rows into tiles as tall, and as equal, as the registers allow.
inline void run_chain(const Link* chain, float* const* columns, const float* numbers, Index rows) {
  using simd::block_vectors;
  constexpr int most_blocks = 14 / block_vectors;
  static constexpr auto by_height = []<int... B>(std::integer_sequence<int, B...>) {
    return std::array{&run_tile<(B + 1) * block_vectors>...};
  }(std::make_integer_sequence<int, most_blocks>());
  for (Index row = 0; row < rows;) {
    const auto left = static_cast<unsigned>((rows - row) / row_multiple);
    const unsigned blocks = left <= most_blocks      ? left
                            : left < 2 * most_blocks ? (left + 1) / 2
                                                     : most_blocks;
    by_height[blocks - 1](chain, columns, numbers, row);
    row += blocks * row_multiple;
  }
}

}  // namespace esmc2::detail
