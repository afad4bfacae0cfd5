// simdjson's DOM parser on one thread, as a program for run.py.
//
// Usage: simdjson_peer KERNEL MODE FILE. KERNEL is `best`, or a name such as `haswell`. The mode
// `file` streams a log. `memory-lines` and `memory-document` load the file and print the seconds of
// the best pass.

#include <simdjson.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace {

// Small enough that a chunk and its index stay in the second-level cache.
constexpr size_t CHUNK = 128 * 1024;

// How long an input is repeated for. support/stopwatch.rs uses the same.
constexpr std::chrono::milliseconds BUDGET{200};

void check(simdjson::error_code error) {
  if (error) throw simdjson::simdjson_error(error);
}

void choose_kernel(const std::string &name) {
  if (name == "best") return;
  const simdjson::implementation *kernel = simdjson::get_available_implementations()[name];
  if (!kernel || !kernel->supported_by_runtime_system()) {
    throw std::runtime_error("this CPU has no kernel " + name);
  }
  simdjson::get_active_implementation() = kernel;
}

// `lines` must be followed by padding, and no line may be longer than `batch`.
void parse_lines(simdjson::dom::parser &parser, std::string_view lines, size_t batch) {
  simdjson::dom::document_stream records;
  check(parser.parse_many(lines.data(), lines.size(), batch).get(records));
  for (auto record : records) check(record.error());
  if (records.truncated_bytes() > 0) throw std::runtime_error("a record is cut off");
}

void stream_file(simdjson::dom::parser &parser, const char *path) {
  std::ifstream file(path, std::ios::binary);
  std::vector<char> buffer;
  size_t room = CHUNK, kept = 0;
  while (!file.eof()) {
    if (kept == room) room *= 2;
    buffer.resize(room + simdjson::SIMDJSON_PADDING);
    file.read(buffer.data() + kept, static_cast<std::streamsize>(room - kept));
    if (file.fail() && !file.eof()) throw std::runtime_error("cannot be read");
    std::string_view chunk(buffer.data(), kept + static_cast<size_t>(file.gcount()));
    // With no line end in the chunk, npos + 1 is 0.
    size_t whole = file.eof() ? chunk.size() : chunk.rfind('\n') + 1;
    if (whole > 0) parse_lines(parser, chunk.substr(0, whole), room);
    kept = chunk.size() - whole;
    std::memmove(buffer.data(), buffer.data() + whole, kept);
  }
}

size_t longest_line(std::string_view text) {
  size_t longest = 0;
  for (size_t start = 0, end; start < text.size(); start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    longest = std::max(longest, end - start);
  }
  return longest;
}

template <typename Pass> void print_best_time(Pass pass) {
  using Clock = std::chrono::steady_clock;
  const auto began = Clock::now();
  auto best = Clock::duration::max();
  do {
    const auto start = Clock::now();
    pass();
    best = std::min(best, Clock::now() - start);
  } while (Clock::now() - began < BUDGET);
  std::printf("%.9f\n", std::chrono::duration<double>(best).count());
}

void run(const std::string &mode, const char *path) {
  simdjson::dom::parser parser;
#ifdef SIMDJSON_THREADS_ENABLED
  // Otherwise parse_many indexes the next batch on a second thread.
  parser.threaded = false;
#endif
  if (mode == "file") return stream_file(parser, path);
  const simdjson::padded_string text = simdjson::padded_string::load(path);
  if (mode == "memory-lines") {
    const size_t batch = std::max(CHUNK, 2 * longest_line(text));
    print_best_time([&] { parse_lines(parser, text, batch); });
  } else if (mode == "memory-document") {
    print_best_time([&] { check(parser.parse(text).error()); });
  } else {
    throw std::runtime_error("unknown mode " + mode);
  }
}

} // namespace

int main(int count, char **arguments) {
  if (count != 4) {
    std::fputs("expected the arguments KERNEL MODE FILE\n", stderr);
    return 2;
  }
  try {
    choose_kernel(arguments[1]);
    run(arguments[2], arguments[3]);
  } catch (const std::exception &error) {
    std::fprintf(stderr, "%s: %s\n", arguments[3], error.what());
    return 1;
  }
}
