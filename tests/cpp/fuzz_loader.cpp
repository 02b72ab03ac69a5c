// libFuzzer's entry. `make fuzz` builds and runs it.
#include <cstdint>
#include <cstdlib>

#include "damage.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes = termkrig::damage::resealed(std::string(data, data + size));
  if (!termkrig::damage::is_refused_or_sound(bytes)) std::abort();
  return 0;
}
