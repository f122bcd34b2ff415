// What the C library asks of the operating system.
#pragma once

#include <filesystem>

namespace esmc2::capi {

/// In bytes.
double physical_memory();

/// The file that this library was loaded from, or an empty path if the system does not say.
std::filesystem::path own_file();

/// Loads a library for good. Throws `std::runtime_error` with the system's reason.
const void* load_symbol(const std::filesystem::path& library, const char* name);

}  // namespace esmc2::capi
