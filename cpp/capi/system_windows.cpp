#include <windows.h>

#include <stdexcept>
#include <string>

#include "system.hpp"

namespace esmc2::capi {

double physical_memory() {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  if (!GlobalMemoryStatusEx(&status))
    throw std::runtime_error("Windows did not tell the size of its memory");
  return static_cast<double>(status.ullTotalPhys);
}

std::filesystem::path own_file() {
  constexpr DWORD longest_path = 32'768, by_address = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                                                      GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
  HMODULE self = nullptr;
  if (!GetModuleHandleExW(by_address, reinterpret_cast<LPCWSTR>(&own_file), &self)) return {};
  std::wstring name(longest_path, L'\0');
  name.resize(GetModuleFileNameW(self, name.data(), longest_path));
  return name;
}

const void* load_symbol(const std::filesystem::path& library, const char* name) {
  // With this flag, the library's own dependencies are sought beside it.
  const HMODULE handle = LoadLibraryExW(library.c_str(), nullptr, LOAD_WITH_ALTERED_SEARCH_PATH);
  const FARPROC symbol = handle ? GetProcAddress(handle, name) : nullptr;
  if (symbol) return reinterpret_cast<const void*>(symbol);
  const DWORD error = GetLastError();
  throw std::runtime_error(library.string() + ": Windows error " + std::to_string(error));
}

}  // namespace esmc2::capi
