// Turns a Program's instructions into chains, whose links hand their results on in registers.
#pragma once

#include <optional>
#include <vector>

#include "esmc2/detail/program.hpp"
#include "esmc2/detail/tiles.hpp"

namespace esmc2::detail {

/// A chain, and then any instruction that no link can do.
struct Stage {
  std::vector<Link> chain;
  std::optional<Instruction> after;
};

/// One list of a Program's instructions.
struct Section {
  /// Those with one result for all members, which come first, and in double precision.
  std::vector<Instruction> shared;
  /// The numbers that follow from those or from the clock.
  std::vector<int> timely;
  std::vector<Stage> stages;
  /// For each slot, whether the section may read it.
  std::vector<bool> reads;
};

/// A period's work. Links find their columns by slot, and their numbers in a table.
struct Chains {
  /// An entry of that table: the constant, times the slot's value if there is a slot.
  struct Number {
    int slot = no_slot;
    double constant = 1;
  };

  std::vector<Number> numbers;
  std::array<Section, n_phases> sections;
};

class Chainer {
 public:
  explicit Chainer(const Program& program) : program_(program) {
    std::ranges::transform(program.period, chains_.sections.begin(),
                           [&](const auto& instructions) { return section(instructions); });
  }

  const Chains& chains() const { return chains_; }

 private:
  Section section(const std::vector<Instruction>& instructions) {
    section_ = {{}, {}, {Stage{}}, std::vector<bool>(program_.extents.size())};
    in_tile_ = no_slot;
    for (const Instruction& in : instructions) {
      if (!is_column(in.target)) {
        section_.shared.push_back(in);
      } else if (link(in)) {
        add({.act = Act::store, .a = in_tile_ = in.target});
      } else {
        section_.stages.back().after = in;
        section_.stages.emplace_back();
        in_tile_ = no_slot;
      }
    }
    drop_unread_stores();
    return section_;
  }

  /// Leaves the instruction's result in the tile. False if no links can do it.
  bool link(const Instruction& in) {
    using enum Act;
    const auto& of = in.operands;
    const auto unary = [&](Act act) { take(of[0]), add({act}); };
    const auto symmetric = [&](Act with_column, Act with_number) {
      const auto [t, other] = tile_first(of[0], of[1]);
      take(t), add(with(other, with_column, with_number));
    };
    // clang-format off
    switch (in.op) {
      case Op::linear: combine(in); return true;
      case Op::multiply: symmetric(t_times_a, t_times_r); return true;
      case Op::multiply_add: multiply_add(of[0], of[1], of[2]); return true;
      case Op::divide: return divide(of[0], of[1]);
      case Op::minimum: symmetric(least_with_a, least_with_r); return true;
      case Op::maximum: symmetric(greatest_with_a, greatest_with_r); return true;
      case Op::sqrt: unary(sqrt); return true;
      case Op::exp: case Op::fast_exp: unary(exp); return true;
      case Op::hazard: unary(hazard); return true;
      case Op::share: unary(share); return true;
      case Op::transfer: unary(share), add(with(of[1], t_times_a, t_times_r)); return true;
      default: return false;
    }
    // clang-format on
  }

  void combine(const Instruction& in) {
    const auto found = std::ranges::find(in.operands, in_tile_);
    const std::size_t lead = found == in.operands.end() ? 0 : found - in.operands.begin();
    take(in.operands[lead]);
    if (in.coefficients[lead] != 1)
      add({.act = Act::t_times_r, .r = number({no_slot, in.coefficients[lead]})});
    for (std::size_t k = 0; k < in.operands.size(); ++k) {
      const int slot = in.operands[k];
      const double c = in.coefficients[k];
      if (k == lead) continue;
      if (!is_column(slot))
        add({.act = Act::t_plus_r, .r = number({slot, c})});
      else if (c == 1)
        add({.act = Act::t_plus_a, .a = slot});
      else
        add({.act = Act::t_plus_ra, .r = number({no_slot, c}), .a = slot});
    }
  }

  void multiply_add(int left, int right, int term) {
    using enum Act;
    const auto [t, factor] = tile_first(left, right);
    if (term == in_tile_ && is_column(t)) {
      return is_column(factor) ? add({.act = t_plus_ab, .a = factor, .b = t})
                               : add({.act = t_plus_ra, .r = number({factor}), .a = t});
    }
    take(t);
    if (is_column(factor) && is_column(term))
      add({.act = at_plus_b, .a = factor, .b = term});
    else if (is_column(factor))
      add({.act = t_times_a, .a = factor}), add({.act = t_plus_r, .r = number({term})});
    else if (is_column(term))
      add({.act = rt_plus_b, .r = number({factor}), .b = term});
    else
      add({.act = rt_plus_s, .r = number({factor}), .s = number({term})});
  }

  bool divide(int above, int below) {
    if (!is_column(below)) return false;
    take(is_column(above) ? above : below);
    add(is_column(above) ? Link{.act = Act::t_over_a, .a = below}
                         : Link{.act = Act::r_over_t, .r = number({above})});
    return true;
  }

  /// Of two operands that commute, the one to hold in the tile, and the other.
  std::pair<int, int> tile_first(int a, int b) const {
    return b == in_tile_ || !is_column(a) ? std::pair(b, a) : std::pair(a, b);
  }

  Link with(int slot, Act if_column, Act if_number) {
    return is_column(slot) ? Link{.act = if_column, .a = slot}
                           : Link{.act = if_number, .r = number({slot})};
  }

  void take(int slot) {
    if (slot != in_tile_) add(with(slot, Act::a, Act::r));
  }

  void add(Link link) {
    std::vector<Link>& chain = section_.stages.back().chain;
    const bool scales = link.act == Act::t_times_r || link.act == Act::rt_plus_b;
    if (scales && !chain.empty() && chain.back().act == Act::a) {
      link.act = link.act == Act::t_times_r ? Act::ra : Act::ra_plus_b, link.a = chain.back().a;
      chain.pop_back();
    }
    chain.push_back(link);
  }

  /// A scratch column whose value is only ever handed on in the tile needs no store.
  void drop_unread_stores() {
    const Index scratch = program_.layout().scratch;
    std::vector<bool>& is_read = section_.reads;
    for (auto stage = section_.stages.rbegin(); stage != section_.stages.rend(); ++stage) {
      if (stage->after) {
        is_read[stage->after->target] = false;
        for (int slot : stage->after->operands) is_read[slot] = true;
      }
      std::vector<Link> kept{{Act::end}};
      for (auto link = stage->chain.rbegin(); link != stage->chain.rend(); ++link) {
        if (link->act != Act::store) {
          for (int slot : {link->a, link->b})
            if (slot != no_slot) is_read[slot] = true;
        } else if (link->a >= scratch) {
          if (!is_read[link->a]) continue;
          is_read[link->a] = false;
        }
        kept.push_back(*link);
      }
      stage->chain.assign(kept.rbegin(), kept.rend());
    }
  }

  int number(Chains::Number wanted) {
    auto& numbers = chains_.numbers;
    const auto found = std::ranges::find_if(numbers, [&](Chains::Number n) {
      return n.slot == wanted.slot && n.constant == wanted.constant;
    });
    const auto place = static_cast<int>(found - numbers.begin());
    if (found == numbers.end()) numbers.push_back(wanted);
    if (is_timely(wanted.slot)) section_.timely.push_back(place);
    return place;
  }

  bool is_timely(int slot) const {
    const SlotLayout first = program_.layout();
    return (slot >= first.time && slot < first.scratch) ||
           std::ranges::count(section_.shared, slot, &Instruction::target) > 0;
  }

  bool is_column(int slot) const { return program_.extents[slot] == Extent::column; }

  const Program& program_;
  Chains chains_;
  Section section_;
  int in_tile_ = no_slot;
};

}  // namespace esmc2::detail
