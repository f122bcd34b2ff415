// The C interface. It is free of Eigen, and leaves the work to one instruction set's library.
#include <algorithm>
#include <cstdio>

#include "arguments.hpp"

using namespace esmc2;
using namespace esmc2::capi;

struct esmc2_batch {
  Setup setup;
  std::unique_ptr<engine::Filters> filters;
  std::vector<double> theta, proposed;
  std::vector<Observation> series;
  std::uint64_t changes = 0;

  /// Each call that changes the batch has a random stream of its own.
  Key key() const { return setup.key.with(changes); }
  double now() const { return series.empty() ? 0 : series.back().period.end; }
  std::size_t n_members() const { return filters->size() * filters->members(); }
};

namespace {

thread_local char last_error[400] = "";

template <class Work>
esmc2_status guarded(Work work) noexcept {
  const auto fail = [](esmc2_status status, const char* message) {
    std::snprintf(last_error, sizeof last_error, "%s", message);
    return status;
  };
  try {
    work();
    return ESMC2_OK;
  } catch (const std::invalid_argument& error) {
    return fail(ESMC2_INVALID_ARGUMENT, error.what());
  } catch (const TooLarge& error) {
    return fail(ESMC2_OUT_OF_MEMORY, error.what());
  } catch (const std::bad_alloc&) {
    return fail(ESMC2_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail(ESMC2_FAILED, error.what());
  } catch (...) {
    return fail(ESMC2_FAILED, "unknown error");
  }
}

esmc2_batch& sized(esmc2_batch* batch, std::size_t n_theta) {
  check_length("n_theta", n_theta, static_cast<double>(present(batch, "batch")->filters->size()));
  return *batch;
}

void zero_if_broken(double* log_likelihoods, std::size_t n) {
  std::replace_if(
      log_likelihoods, log_likelihoods + n, [](double v) { return std::isnan(v); }, -infinity);
}

void copy_row(const std::vector<double>& from, std::size_t row, std::vector<double>& to,
              std::size_t m) {
  std::copy_n(&from[row * ESMC2_N_PARAMETERS], ESMC2_N_PARAMETERS, &to[m * ESMC2_N_PARAMETERS]);
}

std::unique_ptr<bool[]> flags(std::size_t n, auto value_of) {
  auto values = std::make_unique<bool[]>(n);
  for (std::size_t m = 0; m < n; ++m) values[m] = value_of(m);
  return values;
}

}  // namespace

int32_t esmc2_api_version() { return ESMC2_API_VERSION; }

const char* esmc2_last_error() { return last_error; }

esmc2_status esmc2_instruction_set(const char** name) {
  return guarded([&] { *present(name, "name") = loaded().instruction_set.c_str(); });
}

esmc2_status esmc2_default_options(esmc2_options* options, size_t size) {
  return guarded([&] {
    check_options_size(size);
    std::memcpy(present(options, "options"), &default_options, size);
    options->size = size;
  });
}

esmc2_status esmc2_evaluate(const esmc2_options* options, const double* theta, size_t n_theta,
                            const double* counts, size_t n_counts, double days,
                            double* log_likelihoods) {
  return guarded([&] {
    const Setup setup(options);
    const auto rows = theta_rows(theta, n_theta);
    present(counts, "counts"), present(log_likelihoods, "log_likelihoods");
    require(n_counts >= 1 && n_counts <= most_members, "n_counts must be between 1 and 16777216",
            n_counts);
    std::vector<Observation> series;
    for (double t = 0; series.size() < n_counts; ++t)
      series.push_back({{t * days, (t + 1) * days}, {{counts[series.size()]}}});
    setup.model->log_likelihood(setup.filter, setup.members, rows, series, setup.key,
                                setup.execution, log_likelihoods);
    zero_if_broken(log_likelihoods, n_theta);
  });
}

esmc2_status esmc2_create(const esmc2_options* options, const double* theta, size_t n_theta,
                          esmc2_batch** batch) {
  return guarded([&] {
    *present(batch, "batch") = nullptr;
    Setup setup(options);
    const auto rows = theta_rows(theta, n_theta);
    // The ensembles, their proposals, and the table that esmc2_read_states reads from.
    check_memory("n_theta with n_x",
                 8.0 * 18 * static_cast<double>(n_theta * padded(setup.members)));
    check_ranges(rows);
    auto filters = setup.started(rows, setup.key.with(0));
    *batch = new esmc2_batch{
        std::move(setup), std::move(filters), {rows.begin(), rows.end()}, {}, {}, 1};
  });
}

void esmc2_destroy(esmc2_batch* batch) { delete batch; }

esmc2_status esmc2_assimilate(esmc2_batch* batch, double count, double days, double* increments,
                              size_t n_theta) {
  return guarded([&] {
    esmc2_batch& b = sized(batch, n_theta);
    Observation y{{b.now(), b.now() + days}, {{count}}};
    b.filters->advance(y, b.key(), present(increments, "increments"));
    zero_if_broken(increments, n_theta);
    b.series.push_back(std::move(y));
    ++b.changes;
  });
}

esmc2_status esmc2_resample(esmc2_batch* batch, const double* weights, int32_t* ancestors,
                            size_t n_theta) {
  return guarded([&] {
    esmc2_batch& b = sized(batch, n_theta);
    const std::span<int> drawn(present(ancestors, "ancestors"), n_theta);
    loaded().plugin.stratified_resample({present(weights, "weights"), n_theta}, b.key(), drawn);
    const std::vector<double> before = b.theta;
    b.filters->resample(drawn);
    for (std::size_t m = 0; m < n_theta; ++m) copy_row(before, drawn[m], b.theta, m);
    ++b.changes;
  });
}

esmc2_status esmc2_propose(esmc2_batch* batch, const double* theta, double* log_likelihoods,
                           size_t n_theta) {
  return guarded([&] {
    esmc2_batch& b = sized(batch, n_theta);
    const auto rows = theta_rows(theta, n_theta);
    const auto wanted = flags(n_theta, [](std::size_t) { return true; });
    std::vector<double> last(n_theta);
    b.filters->propose(rows, {wanted.get(), n_theta}, b.series, b.key(),
                       present(log_likelihoods, "log_likelihoods"), last.data());
    zero_if_broken(log_likelihoods, n_theta);
    b.proposed.assign(rows.begin(), rows.end());
    ++b.changes;
  });
}

esmc2_status esmc2_accept(esmc2_batch* batch, const uint8_t* accepted, size_t n_theta) {
  return guarded([&] {
    esmc2_batch& b = sized(batch, n_theta);
    present(accepted, "accepted");
    b.filters->accept(
        {flags(n_theta, [&](std::size_t m) { return accepted[m] != 0; }).get(), n_theta});
    for (std::size_t m = 0; m < n_theta; ++m) {
      if (accepted[m]) copy_row(b.proposed, m, b.theta, m);
    }
  });
}

esmc2_status esmc2_read_states(esmc2_batch* batch, int32_t variable, double* values,
                               size_t n_values) {
  return guarded([&] {
    check_length("n_values", n_values, static_cast<double>(present(batch, "batch")->n_members()));
    require((variable >= ESMC2_S && variable <= ESMC2_CASES) || variable == ESMC2_GROWTH_RATE,
            "variable must be one of ESMC2_S to ESMC2_CASES, or ESMC2_GROWTH_RATE", variable);
    present(values, "values");
    // The engine's columns end with the growth rate, and then the stream.
    constexpr int growth_rate = ESMC2_R_EFF + 1, cases = growth_rate + 1;
    std::vector<double> all(n_values * (cases + 1));
    batch->filters->outputs(batch->now(), 0, all.data());
    const int column = variable <= ESMC2_R_EFF   ? variable
                       : variable == ESMC2_CASES ? cases
                                                 : growth_rate;
    std::copy_n(&all[column * n_values], n_values, values);
  });
}

esmc2_status esmc2_forecast(esmc2_batch* batch, size_t periods, double days, int32_t walk,
                            double* counts, size_t n_counts) {
  return guarded([&] {
    const esmc2_batch& b = *present(batch, "batch");
    require(periods >= 1, "periods must be at least 1", periods);
    check_length("n_counts", n_counts,
                 static_cast<double>(periods) * static_cast<double>(b.n_members()));
    present(counts, "counts");
    std::vector<double> theta = b.theta, unused(b.filters->size());
    for (std::size_t k = ESMC2_NU; !walk && k < theta.size(); k += ESMC2_N_PARAMETERS) theta[k] = 0;
    // Labels of other calls count filters, so this one is free.
    const Key key = b.key().with(most_members);
    const auto future = b.setup.started(theta, key);
    for (Index m = 0; m < future->size(); ++m) {
      std::copy_n(b.filters->ensemble(m), future->shape().states * padded(future->members()),
                  future->ensemble(m));
    }
    Observation y{{0, b.now()}, {Reading{}}};
    for (std::size_t t = 0; t < periods; ++t) {
      y.period = {y.period.end, y.period.end + days};
      future->advance(y, key.with(2 * t), unused.data());
      future->draw_reports(y, key.with(2 * t + 1), counts + t * b.n_members());
    }
  });
}
