#include <algorithm>
#include <cstring>
#include <string>

#include "addon/operation.hpp"
#include "text/scan_row.hpp"

namespace curveres {
namespace {

constexpr size_t kFewestRows = 3;

// UTF-16 is little-endian here, as every supported processor is.
std::u16string charactersOf(const std::string& bytes, bool wide) {
  std::u16string text(wide ? bytes.size() / 2 : bytes.size(), 0);
  if (wide) {
    std::memcpy(text.data(), bytes.data(), 2 * text.size());
  } else {
    std::ranges::transform(bytes, text.begin(), [](char byte) { return static_cast<unsigned char>(byte); });
  }
  return text;
}

// Whole lines, each of a rising time and plain numbers. The result is empty at anything else.
const Operation kPlainTable("plainTable", [](Context& context, const Record& request) {
  const std::u16string text = charactersOf(request.text("bytes"), request.flag("wide"));
  const size_t rows = std::ranges::count(text, u'\n'), columns = request.count("columns");
  // A number and its delimiter take two characters, so the table is never far larger than the text.
  if (rows < kFewestRows || columns < 2 || text.back() != u'\n' || 2 * rows * columns > text.size())
    return Record();
  const std::string roles(columns, 'n');
  const RowFormat format{roles, static_cast<int>(request.count("delimiter")),
                         static_cast<int>(request.count("mark"))};
  Matrix grid(rows, columns - 1);
  std::vector<double> times, numbers(columns);
  std::u16string_view rest = text;
  for (size_t row = 0; row < rows; ++row) {
    context.throwIfCancelled();
    std::u16string_view line = rest.substr(0, rest.find(u'\n'));
    rest.remove_prefix(line.size() + 1);
    if (line.ends_with(u'\r')) line.remove_suffix(1);
    if (!scanRow(line, format, numbers, {}) || (row > 0 && numbers[0] <= times.back())) return Record();
    times.push_back(numbers[0]);
    std::copy(numbers.begin() + 1, numbers.end(), grid.row(row));
  }
  Record table;
  table.set("times", std::move(times)).set("grid", std::move(grid));
  return table;
});

}  // namespace
}  // namespace curveres
