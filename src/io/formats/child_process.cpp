#include "io/formats/child_process.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <stdexcept>
#include <system_error>

#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

// This comes first through the pipe, and then the text.
struct ChildReport {
  enum class Kind : std::uint64_t { result, user_error, other_error };
  Kind kind = Kind::result;
  std::uint64_t size = 0;
};

// `transfer` is read(2) or write(2). False if the pipe ends first.
template <typename Transfer>
bool transfer_all(Transfer transfer, int pipe, void* data, std::size_t size) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = transfer(pipe, static_cast<char*>(data) + done, size - done);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    done += static_cast<std::size_t>(count);
  }
  return true;
}

// A crash must leave neither a message nor a core file, which would hold the user's data.
void confine_child(std::uint64_t most_seconds) {
  const rlimit no_core{0, 0};
  const rlimit time{most_seconds, most_seconds};
  setrlimit(RLIMIT_CORE, &no_core);
  setrlimit(RLIMIT_CPU, &time);
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT})
    static_cast<void>(std::signal(number, SIG_DFL));
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
}

[[noreturn]] void work_and_report(const std::function<std::string()>& work, int pipe) {
  ChildReport report;
  std::string text;
  try {
    text = work();
  } catch (const UserError& error) {
    report.kind = ChildReport::Kind::user_error;
    text = error.what();
  } catch (const std::exception& error) {
    report.kind = ChildReport::Kind::other_error;
    text = error.what();
  }
  report.size = text.size();
  const bool is_sent = transfer_all(write, pipe, &report, sizeof report) &&
                       transfer_all(write, pipe, text.data(), text.size());
  _exit(is_sent ? 0 : 1);
}

}  // namespace

std::optional<std::string> in_child_process(const std::function<std::string()>& work,
                                            std::uint64_t most_seconds) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot make a pipe");
  const pid_t child = fork();
  const int fork_error = errno;
  if (child == 0) {
    close(ends[0]);
    confine_child(most_seconds);
    work_and_report(work, ends[1]);
  }
  close(ends[1]);
  ChildReport report;
  std::string text;
  bool is_whole = transfer_all(read, ends[0], &report, sizeof report);
  if (is_whole) {
    text.resize(report.size);
    is_whole = transfer_all(read, ends[0], text.data(), text.size());
  }
  close(ends[0]);
  if (child < 0)
    throw std::system_error(fork_error, std::generic_category(), "cannot start a process");
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) continue;
  if (!is_whole) return std::nullopt;
  if (report.kind == ChildReport::Kind::user_error) throw UserError(text);
  if (report.kind == ChildReport::Kind::other_error) throw std::runtime_error(text);
  return text;
}

}  // namespace ktm::io
