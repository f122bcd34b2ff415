// The model that runs a Program, which the Python package compiles from a user's equations.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "esmc2/detail/operations.hpp"
#include "esmc2/detail/single_flows.hpp"

namespace esmc2::detail {

class FlowModel {
 public:
  explicit FlowModel(std::shared_ptr<const Program> program)
      : program_(std::move(program)),
        first_(program_->layout()),
        theta_(program_->n_parameters),
        normals_a_step_(
            std::ranges::count(program_->period[Phase::step], Op::normal, &Instruction::op)) {}
  // Slots point into their own model's storage, so a copy lays itself out anew.
  FlowModel(const FlowModel& other) : FlowModel(other.program_) {}
  FlowModel& operator=(const FlowModel& other) {
    single_.reset();
    program_ = other.program_, first_ = other.first_, theta_ = other.theta_, slots_.clear();
    normals_a_step_ = other.normals_a_step_;
    return *this;
  }

  Index n_parameters() const { return program_->n_parameters; }
  Index n_states() const { return std::ssize(program_->lower_bounds); }
  Index n_carried() const { return program_->n_carried; }
  Index n_streams() const { return std::ssize(program_->streams); }
  Index n_outputs() const { return program_->n_outputs; }
  double lower_bound(Index state) const { return program_->lower_bounds[state]; }

  const auto& conserved_groups() const { return program_->conserved_groups; }

  Stream stream(Index s) const {
    const ProgramStream& stream = program_->streams[s];
    if (slots_.empty())
      return {
          .column = stream.column, .law = stream.law, .sums = stream.sums, .whole = stream.whole};
    const PerMember dispersion = in_slot(stream.dispersion_slot);
    return {stream.column,
            stream.law,
            dispersion.shared,
            stream.sums,
            dispersion.own,
            stream.surprises ? &surprises_[s] : nullptr,
            in_slot(stream.grain_slot),
            stream.whole};
  }

  bool set_parameters(std::span<const double> theta) {
    std::ranges::copy(theta, theta_.begin());
    member_theta_ = nullptr;
    lay_out(rows_);
    return std::ranges::all_of(theta, [](double value) { return std::isfinite(value); });
  }

  /// All that `set_parameters` has worked out, which `recall` takes back without working it out.
  void note_down(std::vector<double>& note) const {
    note.assign(theta_.begin(), theta_.end());
    note.push_back(step_);
    for (const Instruction& in : program_->setup) note.push_back(slots_[in.target].values[0]);
  }

  void recall(std::span<const double> note) {
    auto value = note.begin() + n_parameters();
    std::copy(note.begin(), value, theta_.begin());
    member_theta_ = nullptr, step_ = *value++;
    place_inputs(rows_);
    for (const Instruction& in : program_->setup)
      std::fill_n(slots_[in.target].values, row_multiple, *value++);
    pass_on_setup();
  }

  void set_member_parameters(const Ensemble& theta) {
    member_theta_ = &theta;
    lay_out(theta.rows());
  }

  void initialise(Ensemble& x, Random& random) {
    attach(x);
    set_clock(0, 0.5);
    run(program_->initialise, &random);
  }

  bool suits_single_precision() const { return program_->suits_single_precision; }
  bool may_be_large(Index state) const { return program_->is_compartment[state]; }
  Index normals_over(Period period) const {
    return EulerSteps(period, program_->dt).count * normals_a_step_;
  }

  template <class Real>
  void advance(BasicEnsemble<Real>& x, Period period, Random& random) {
    const EulerSteps steps(period, program_->dt);
    if (steps.length != step_) {
      step_ = steps.length;
      lay_out(rows_);
    }
    attach(x);
    run(Phase::open, x, random);
    for (Index k = 0; k < steps.count; ++k) {
      const double time = period.start + static_cast<double>(k) * steps.length;
      set_clock(time, time + 0.5 * steps.length);
      run(Phase::step, x, random);
    }
    // A level is read at the period's end, so with the covariates of its last day.
    set_clock(period.end, period.end - 0.5 * std::min(steps.length, 1.0));
    run(Phase::close, x, random);
    for (Index s = 0; s < n_streams(); ++s) {
      if (const auto& slots = program_->streams[s].surprises)
        surprises_[s].wild = in_slot(period.start == 0 ? slots->wild_at_first : slots->wild);
    }
  }

  void report(const Ensemble& x, double time, Ensemble& outputs) {
    attach(const_cast<Ensemble&>(x));  // this list writes only the outputs
    for (Index j = 0; j < n_outputs(); ++j) slots_[first_.output + j].values = outputs.data(j);
    set_clock(time, time - 0.5);
    run(program_->report, nullptr);
  }

 private:
  /// The step's length rarely changes, so what depends on it is computed with what depends on θ.
  void lay_out(Index rows) {
    place_inputs(rows);
    run(program_->setup, nullptr);
    pass_on_setup();
  }

  /// Gives each slot its storage, unless it has it, and fills in θ and the step's length.
  void place_inputs(Index rows) {
    const bool memberwise = member_theta_ != nullptr;
    if (slots_.empty() || rows != rows_ || memberwise != memberwise_) allocate(rows, memberwise);
    for (Index k = 0; k < n_parameters(); ++k) {
      double* const values = slots_[first_.parameter + k].values;
      memberwise ? std::copy_n(member_theta_->data(k), rows, values)
                 : std::fill_n(values, row_multiple, theta_[k]);
    }
    std::fill_n(slots_[first_.step].values, row_multiple, step_);
  }

  void pass_on_setup() {
    single_is_stale_ = true;
    surprises_.resize(n_streams());
    for (Index s = 0; s < n_streams(); ++s) {
      if (const auto& slots = program_->streams[s].surprises) surprises_[s] = filled_in(*slots);
    }
  }

  PerMember in_slot(int slot) const {
    const auto [values, stride] = slots_[slot];
    return stride ? PerMember{0, values} : PerMember{values[0]};
  }

  Surprises filled_in(const ProgramSurprises& s) const {
    Index first_memory = s.memory, last_memory = s.memory;
    for (const ProgramStream& other : program_->streams) {
      if (!other.surprises) continue;
      first_memory = std::min(first_memory, other.surprises->memory);
      last_memory = std::max(last_memory, other.surprises->memory);
    }
    return {.wild = in_slot(s.wild),
            .lasting = in_slot(s.lasting),
            .pause = in_slot(s.pause),
            .pause_again = in_slot(s.pause_again),
            .made_up = in_slot(s.made_up),
            .catch_up = in_slot(s.catch_up),
            .turn_rate = in_slot(s.turn_rate),
            .turn_sd = in_slot(s.turn_sd),
            .turning_column = s.turning_column,
            .turn_days = in_slot(s.turn_days),
            .turn_delay = in_slot(s.turn_delay),
            .people = s.people,
            .tallies = s.tallies,
            .source = s.source,
            .leads = s.leads,
            .memory = s.memory,
            .first_memory = first_memory,
            .last_memory = last_memory,
            .ascertainment = s.ascertainment,
            .drift = in_slot(s.drift),
            .momentum = in_slot(s.momentum),
            .shift_rate = in_slot(s.shift_rate)};
  }

  void allocate(Index rows, bool memberwise) {
    rows_ = rows, memberwise_ = memberwise;
    const auto n = std::ssize(program_->extents);
    const auto is_column = [&](Index k) {
      return program_->extents[k] == Extent::column ||
             (memberwise && program_->extents[k] == Extent::parametric);
    };
    const auto size = [&](Index k) {
      return !is_column(k) ? row_multiple : k < first_.parameter ? 0 : rows;
    };
    Index total = 0;
    for (Index k = 0; k < n; ++k) total += size(k);
    slots_.clear();
    storage_.resize(total);
    double* next = storage_.data();
    for (Index k = 0; k < n; ++k) {
      slots_.push_back({next, is_column(k) ? row_multiple : 0});
      next = std::fill_n(next, size(k), program_->constants[k]);
    }
  }

  void attach(Ensemble& x) {
    if (slots_.empty() || x.rows() != rows_) lay_out(x.rows());
    for (Index j = 0; j < n_states(); ++j)
      slots_[first_.state + j].values = slots_[first_.held + j].values = x.data(j);
  }

  void attach(SingleEnsemble& x) {
    if (slots_.empty()) lay_out(rows_);
    if (!single_ || single_->rows() != x.rows())
      single_.emplace(*program_, x.rows()), single_is_stale_ = true;
    if (std::exchange(single_is_stale_, false)) single_->read_numbers(slots_.data());
    single_->attach(x);
  }

  void run(Phase phase, Ensemble&, Random& random) { run(program_->period[phase], &random); }
  void run(Phase phase, SingleEnsemble& x, Random& random) {
    single_->run(phase, x, slots_.data(), random);
  }

  /// Covariates take their value on the day that holds `inside`.
  void set_clock(double time, double inside) {
    std::fill_n(slots_[first_.time].values, row_multiple, time);
    const auto day = static_cast<std::size_t>(std::max(inside, 0.0));
    Index slot = first_.covariate;
    for (const auto& covariate : program_->covariates) {
      const double value = day < covariate.size() ? covariate[day] : missing;
      std::fill_n(slots_[slot++].values, row_multiple, value);
    }
  }

  void run(const std::vector<Instruction>& instructions, Random* random) {
    for (const Instruction& instruction : instructions)
      execute(instruction, slots_.data(), rows_, *program_, random);
  }

  std::shared_ptr<const Program> program_;
  SlotLayout first_;
  std::vector<double> theta_;
  Index normals_a_step_;
  const Ensemble* member_theta_ = nullptr;
  std::optional<SingleFlows> single_;
  bool single_is_stale_ = true;
  std::vector<Slot> slots_;
  std::vector<Surprises> surprises_;
  Eigen::ArrayXd storage_;
  double step_ = 1;
  Index rows_ = row_multiple;
  bool memberwise_ = false;
};

}  // namespace esmc2::detail
