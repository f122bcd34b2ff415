#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "cpu.hpp"
#include "plugin.hpp"
#include "system.hpp"

namespace esmc2::capi {
namespace {

// Found at load time, since the path may be relative to a working directory that later changes.
const std::filesystem::path folder = own_file().parent_path();

std::string chosen_instruction_set() {
  const auto runnable = detail::runnable_instruction_sets();
  const char* const wanted = std::getenv("ESMC2_ISA");
  if (!wanted || !*wanted) return runnable.back();
  detail::require(std::ranges::find(runnable, wanted) != runnable.end(),
                  "ESMC2_ISA must be a build that this processor can run", wanted);
  return wanted;
}

}  // namespace

const Loaded& loaded() {
  static const Loaded instance = [] {
    const std::string name = chosen_instruction_set();
    const auto path = folder / ("libesmc2_" + name + ESMC2_MODULE_SUFFIX);
    try {
      return Loaded{name, *static_cast<const Plugin*>(load_symbol(path, "esmc2_plugin"))};
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(std::string(error.what()) + "; that file must stay beside libesmc2");
    }
  }();
  return instance;
}

}  // namespace esmc2::capi
