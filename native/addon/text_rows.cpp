#include "addon/text_rows.hpp"

#include <algorithm>

#include "addon/values.hpp"
#include "text/scan_row.hpp"

namespace curveres {

// A batch of lines takes well under a millisecond, which is less than a job and its copies would cost.
Napi::Value scanRows(const Napi::CallbackInfo& info) {
  const std::u16string text = info[0].ToString().Utf16Value();
  const Napi::Float64Array lengths = asDoubles(info[1]);
  const std::string roles = info[2].ToString().Utf8Value();
  const RowFormat format{roles, info[3].ToNumber().Int32Value(), info[4].ToNumber().Int32Value()};
  Napi::Float64Array records = asDoubles(info[5]);
  const auto numbers = static_cast<size_t>(std::ranges::count(roles, 'n'));
  const auto spans = 2 * static_cast<size_t>(std::ranges::count(roles, 'l'));
  const size_t width = 1 + numbers + spans;
  require(records.ElementLength() >= lengths.ElementLength() * width, "room for a record of each line");
  std::u16string_view rest = text;
  for (size_t line = 0; line < lengths.ElementLength(); ++line) {
    require(lengths[line] >= 0 && lengths[line] <= static_cast<double>(rest.size()), "lines inside the text");
    const auto length = static_cast<size_t>(lengths[line]);
    const std::span record(records.Data() + line * width, width);
    record[0] =
        scanRow(rest.substr(0, length), format, record.subspan(1, numbers), record.last(spans)) ? 1 : 0;
    rest.remove_prefix(length);
  }
  return info.Env().Undefined();
}

}  // namespace curveres
