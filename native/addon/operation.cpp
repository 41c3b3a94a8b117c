#include "addon/operation.hpp"

namespace curveres {
namespace {

constinit const Operation* registered = nullptr;

}  // namespace

Operation::Operation(const char* name, Body body) noexcept : name_(name), body_(body), next_(registered) {
  registered = this;
}

Operation::Body Operation::named(const std::string& name) {
  for (const Operation* operation = registered; operation != nullptr; operation = operation->next_) {
    if (name == operation->name_) return operation->body_;
  }
  throw Error("ADDON_UNAVAILABLE", "The native addon has no \"" + name +
                                       "\": it is older than the library. Run: npm rebuild curveres");
}

}  // namespace curveres
