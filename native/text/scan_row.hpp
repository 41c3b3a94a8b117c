#pragma once

#include <span>
#include <string_view>

namespace curveres {

struct RowFormat {
  // A letter for each column: n for a number, l for a label, e for an empty one.
  std::string_view roles;
  // A space stands for any run of spaces and tabs.
  int delimiter;
  // The decimal mark, or -1 if all numbers must be whole.
  int mark;
};

// Reads a row of plain numbers, correctly rounded, and of unquoted labels. Each label gives its start and its
// end in the line to `spans`. False at anything else.
bool scanRow(std::u16string_view line, const RowFormat& format, std::span<double> numbers,
             std::span<double> spans);

}  // namespace curveres
