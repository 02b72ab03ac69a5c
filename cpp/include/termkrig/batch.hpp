// Many curves from one set of instruments, on every core.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "termkrig/curve.hpp"

namespace termkrig {

enum class Status : std::uint8_t { kOk, kBadInput, kArbitrage, kNotConverged };

struct BatchRow {
  Status status = Status::kOk;
  std::string message;
  std::optional<Curve> curve;
};

// `values` is row-major, with a row for each curve and a column for each of `columns`, whose own values are
// not used. NaN is a missing quote. A bad row never stops the rest, and `threads` (0: every core) does not
// change the results. Every curve reaches the last column's maturity.
TERMKRIG_API std::vector<BatchRow> fit_batch(const std::vector<Quote>& columns,
                                             const std::vector<double>& values,
                                             const FitOptions& options = {}, std::size_t threads = 0);

}  // namespace termkrig
