#include <dlfcn.h>
#include <unistd.h>

#include <stdexcept>

#include "system.hpp"

namespace esmc2::capi {

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
}

std::filesystem::path own_file() {
  Dl_info self{};
  std::error_code ignored;
  if (!dladdr(reinterpret_cast<void*>(&own_file), &self)) return {};
  return std::filesystem::canonical(self.dli_fname, ignored);
}

const void* load_symbol(const std::filesystem::path& library, const char* name) {
  void* const handle = dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL);
  const void* const symbol = handle ? dlsym(handle, name) : nullptr;
  if (!symbol) throw std::runtime_error(dlerror());
  return symbol;
}

}  // namespace esmc2::capi
