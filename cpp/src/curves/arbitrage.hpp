// What the exact quotes allow, whatever the prior: how high the floor can be, which quotes conflict, and the
// nearest ones that do not.
#pragma once

#include <optional>

#include "curves/model.hpp"

namespace termkrig::curves {

// The lowest forward rate that the exact quotes force, or 0 if they force none below that. Empty if no floor
// helps.
std::optional<double> forced_forward(const Model& model);

bool allows(const Model& model, double floor);

[[noreturn]] void throw_conflict(const Model& model, double floor);

// Moves the exact quotes as little as it can, in the sum of squares, to ones that some curve fits.
Vector nearest_quotes(Model& model, const Vector& quoted, double floor);

}  // namespace termkrig::curves
