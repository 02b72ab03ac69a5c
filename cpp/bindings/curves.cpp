#include "support.hpp"
namespace termkrig::bindings { void bind_curves(py::module_&) {} }
