// A model's equations as plain data: lists of operations on numbered slots. Free of Eigen.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "esmc2/initial_law.hpp"
#include "esmc2/observation.hpp"

namespace esmc2::detail {

// The one list of operations. It makes the enum, and the names by which Python finds each code.
#define ESMC2_OPERATIONS(X)                                                     \
  X(linear) /* Σ coefficients[k] · operands[k] */                               \
  X(multiply)                                                                   \
  X(multiply_add) /* a · b + c */                                               \
  X(divide)                                                                     \
  X(minimum)                                                                    \
  X(maximum)                                                                    \
  X(power)                                                                      \
  X(sqrt)                                                                       \
  X(exp)                                                                        \
  X(fast_exp) /* in single precision, for a latent process */                   \
  X(log)                                                                        \
  X(sin)                                                                        \
  X(cos)                                                                        \
  X(hazard)   /* a, or NaN if it is negative or infinite */                     \
  X(share)    /* min(hazard(a), 1) */                                           \
  X(transfer) /* b · share(a) */                                                \
  X(normal)                                                                     \
  X(binomial) /* a draw from size a and probability b, by the normal score c */ \
  X(poisson)  /* a draw from mean a, by the normal score b */                   \
  X(draw)     /* from the initial law whose number is the coefficient */

enum class Op {
#define ESMC2_ENUMERATOR(name) name,
  ESMC2_OPERATIONS(ESMC2_ENUMERATOR)
#undef ESMC2_ENUMERATOR
};

inline constexpr std::size_t most_terms = 6;

struct Instruction {
  Op op = Op::linear;
  int target = 0;
  std::vector<int> operands;
  std::vector<double> coefficients;
};

/// What a slot holds.
enum class Extent {
  uniform,     ///< one value for all members
  parametric,  ///< the same, unless every member has its own θ
  column,      ///< one value a member
};

/// A stream's Surprises, with slots in place of its numbers.
struct ProgramSurprises {
  int wild = 0, wild_at_first = 0, lasting = 0, pause = 0, pause_again = 0, made_up = 0,
      catch_up = 0, turn_rate = 0, turn_sd = 0, turn_days = 0, turn_delay = 0, drift = 0,
      momentum = 0, shift_rate = 0;
  Index turning_column = 0, source = 0, ascertainment = Surprises::none, memory = 0;
  std::vector<Index> people, tallies;
  std::vector<double> leads;
};

struct ProgramStream {
  Index column = 0;
  Law law = Law::count;
  int dispersion_slot = 0;
  Index sums = 0;
  int grain_slot = 0;
  double whole = 1;
  std::optional<ProgramSurprises> surprises = {};
};

/// The first slot of each kind. Python numbers a program's slots by this too.
struct SlotLayout {
  /// A compartment's `held` slot is its column less any origin, and its `floor` what that holds
  /// when it is empty. In double precision they are its `state` and 0.
  Index state = 0, held, floor, output, parameter, step, time, covariate, scratch;

  SlotLayout(Index states, Index outputs, Index parameters, Index covariates)
      : held(state + states),
        floor(held + states),
        output(floor + states),
        parameter(output + outputs),
        step(parameter + parameters),
        time(step + 1),
        covariate(time + 1),
        scratch(covariate + covariates) {}
};

/// Before, for and after a period's Euler steps.
enum Phase { open, step, close, n_phases };

struct Program {
  Index n_outputs = 0, n_parameters = 0;
  /// The states from here on are written afresh in each period that restarts every stream.
  Index n_carried = 0;
  double dt = 1;
  bool suits_single_precision = false;
  std::vector<bool> is_compartment;  ///< one a state
  std::vector<double> lower_bounds;  ///< one a state
  std::vector<Extent> extents;       ///< one a slot
  std::vector<double> constants;     ///< each slot's first value
  std::vector<InitialLaw> laws;
  std::vector<std::vector<double>> covariates;  ///< value k holds from day k to day k + 1
  std::vector<ProgramStream> streams;
  std::vector<std::vector<Index>> conserved_groups;
  /// Run for each θ; to start; for the outputs; and in each phase of a period.
  std::vector<Instruction> setup, initialise, report;
  std::array<std::vector<Instruction>, n_phases> period;

  SlotLayout layout() const {
    return {std::ssize(lower_bounds), n_outputs, n_parameters, std::ssize(covariates)};
  }
};

}  // namespace esmc2::detail
