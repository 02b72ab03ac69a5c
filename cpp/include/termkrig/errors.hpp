// Everything that termkrig throws, apart from std::bad_alloc.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#if defined(__GNUC__)
#define TERMKRIG_API __attribute__((visibility("default")))
#else
#define TERMKRIG_API
#endif

namespace termkrig {

class TERMKRIG_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// An argument, a quote or a file is malformed or out of range.
class TERMKRIG_API InputError : public Error {
 public:
  using Error::Error;
};

// No curve of the required shape fits the quotes.
class TERMKRIG_API ArbitrageError : public Error {
 public:
  ArbitrageError(const std::string& message, std::vector<std::size_t> quotes)
      : Error(message), quotes_(std::move(quotes)) {}

  // Positions of a smallest set of quotes that conflict, ascending.
  [[nodiscard]] const std::vector<std::size_t>& quotes() const noexcept { return quotes_; }

 private:
  std::vector<std::size_t> quotes_;
};

// A solver or a sampler used up its budget.
class TERMKRIG_API ConvergenceError : public Error {
 public:
  using Error::Error;
};

}  // namespace termkrig
