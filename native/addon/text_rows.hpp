#pragma once

#include <napi.h>

namespace curveres {

// scanRows(text, lengths, roles, delimiter, mark, records) reads the lines that lie end to end in `text`.
// Each gets a record: 1 if it was plain and else 0, its numbers, and the spans of its labels.
Napi::Value scanRows(const Napi::CallbackInfo& info);

}  // namespace curveres
