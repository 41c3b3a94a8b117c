cmake_minimum_required(VERSION 3.16)
project(curveres LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Threads REQUIRED)
find_library(OPENBLAS_LIBRARY openblas PATHS /opt/homebrew/opt/openblas/lib /usr/local/opt/openblas/lib)
if(NOT OPENBLAS_LIBRARY)
  message(FATAL_ERROR "OpenBLAS was not found. Install libopenblas-dev (apt), openblas-devel (dnf) or openblas (brew).")
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS native/*.cpp)

# Only these two files may use wider instructions; dispatch.cpp picks among them at run time.
set(x86_paths ${PROJECT_SOURCE_DIR}/native/kernels/path_avx2.cpp ${PROJECT_SOURCE_DIR}/native/kernels/path_avx512.cpp)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_compile_definitions(CURVERES_X86)
  set_source_files_properties(native/kernels/path_avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(native/kernels/path_avx512.cpp PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512dq;-mfma")
else()
  list(REMOVE_ITEM sources ${x86_paths})
endif()

add_library(curveres SHARED ${sources} ${CMAKE_JS_SRC})
set_target_properties(curveres PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(curveres PRIVATE native)
target_include_directories(curveres SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(curveres PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_compile_options(curveres PRIVATE -Wall -Wextra -ffp-contract=fast -fno-math-errno)
target_link_libraries(curveres PRIVATE ${OPENBLAS_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS} ${CMAKE_JS_LIB})

option(CURVERES_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
if(CURVERES_SANITIZE)
  target_compile_definitions(curveres PRIVATE _GLIBCXX_ASSERTIONS)
  target_compile_options(curveres PRIVATE -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(curveres PRIVATE -fsanitize=address,undefined)
endif()

if(NOT APPLE)
  # The pool's threads outlive the worker thread that loaded the addon, so its code must stay mapped.
  target_link_options(curveres PRIVATE "LINKER:-z,nodelete")
  # A prebuild must not remember where this machine keeps its libraries.
  if(OPENBLAS_LIBRARY MATCHES "^/usr/lib")
    set_target_properties(curveres PROPERTIES SKIP_BUILD_RPATH ON)
  endif()
endif()
