// The ways in which a report can be far from what the model's ordinary noise allows.
#pragma once

#include <span>

#include "esmc2/types.hpp"

namespace esmc2 {

/// A number that all members share, or, if every member has its own θ, a column of them.
struct PerMember {
  double shared = 0;
  const double* own = nullptr;

  double operator[](Index member) const { return own ? own[member] : shared; }
};

/// What a member took its stream's last report to be.
enum class Verdict { ordinary, wild, new_level, withheld, turn, catch_up, shift };

/// A stream with these has heavy tails. All are chances, unless they say otherwise.
struct Surprises {
  static constexpr Index none = -1;

  /// That a report is wild: log-logistic about its mean, instead of following the law.
  PerMember wild{};
  /// That a wild report was the start of a new level. This shows at the next report.
  PerMember lasting{};

  /// That a report is withheld and shows as zero: after one that came, and after one that did not.
  PerMember pause{}, pause_again{};
  /// That the first report after a pause covers it.
  PerMember made_up{1};
  /// That a report makes up what a wild one, or a new level, fell short by, and restores the level.
  /// After a new level, half of these only restore it.
  PerMember catch_up{};

  /// Sudden turns of an unbounded state such as log β: how many a day, and the sd of each.
  PerMember turn_rate{}, turn_sd{};
  Index turning_column = 0;
  /// The days in which a turn of 1 changes the log of the counts by 1: a generation.
  PerMember turn_days{1};
  /// The days that a turn takes to reach the reports.
  PerMember turn_delay{};

  /// A new level scales the `people` and the `tallies`. People come from, or go back to, `source`,
  /// unless that is `none`.
  std::span<const Index> people{}, tallies{};
  Index source = 0;
  /// For each of the people and then the tallies: the days by which it runs ahead of the reports.
  std::span<const double> leads{};

  /// The first of the columns of the state that start at 0, and that the model leaves alone.
  Index memory = 0;
  /// The first and last `memory` of all the model's streams, whose columns lie side by side.
  Index first_memory = memory, last_memory = memory;
  /// The column of the log of a factor of the stream's mean. The filter moves it at random, by an
  /// sd of `drift` in a day. If there are no `people`, a new level moves it in their place.
  Index ascertainment = none;
  PerMember drift{};
  /// The next column is its slope a day, which gains this multiple of each such move.
  PerMember momentum{};
  /// How often a day it shifts at once, by an sd of `turn_sd`.
  PerMember shift_rate{};

  static constexpr Index memory_columns = 7;
  bool is_memory(Index j) const { return j >= first_memory && j < last_memory + memory_columns; }
  /// The expected count that has been withheld so far.
  Index backlog() const { return memory; }
  /// The log of the last report over its mean if that report was wild, and else 0.
  Index stray() const { return memory + 1; }
  Index verdict() const { return memory + 2; }
  Index days_paused() const { return memory + 3; }
  /// The first of three: what low reports have left out, since how many days, and at what level.
  Index shortfall() const { return memory + 4; }
};

}  // namespace esmc2
