#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <functional>
#include <future>
#include <mutex>
#include <optional>
#include <stop_token>
#include <thread>
#include <vector>

namespace ktm {

// Runs work(0), work(1) and so on, on several threads, and hands the results out in that order.
// Workers keep only a little ahead of the reader, so memory does not grow with the count.
template <typename Result>
class OrderedPool {
 public:
  using Work = std::function<Result(std::size_t, const std::stop_token&)>;

  OrderedPool(std::size_t count, std::size_t threads, Work work)
      : count_(count), work_(std::move(work)), window_(2 * threads) {
    for (std::size_t i = 0; i < threads; ++i) {
      workers_.emplace_back([this](const std::stop_token& stop) { serve(stop); });
    }
  }
  OrderedPool(const OrderedPool&) = delete;
  OrderedPool(OrderedPool&&) = delete;
  OrderedPool& operator=(const OrderedPool&) = delete;
  OrderedPool& operator=(OrderedPool&&) = delete;

  // Asks all to stop before it waits for any.
  ~OrderedPool() {
    for (std::jthread& worker : workers_) worker.request_stop();
  }

  bool finished() const { return taken_ == count_; }

  // The next result, unless it takes longer than `patience`. Throws what its work threw.
  std::optional<Result> take(std::chrono::milliseconds patience) {
    std::unique_lock lock(mutex_);
    std::future<Result>& slot = window_[taken_ % window_.size()];
    if (!delivered_.wait_for(lock, patience, [&] { return slot.valid(); })) return std::nullopt;
    ++taken_;
    room_.notify_one();
    return slot.get();
  }

 private:
  void serve(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    const auto has_room = [this] { return started_ < taken_ + window_.size(); };
    while (room_.wait(lock, stop, has_room) && !stop.stop_requested() && started_ < count_) {
      const std::size_t index = started_++;
      lock.unlock();
      std::packaged_task<Result()> task([&] { return work_(index, stop); });
      task();
      lock.lock();
      window_[index % window_.size()] = task.get_future();
      delivered_.notify_one();
    }
  }

  std::size_t count_;
  Work work_;
  std::mutex mutex_;
  std::condition_variable delivered_;
  std::condition_variable_any room_;
  std::vector<std::future<Result>> window_;
  std::size_t started_ = 0;
  std::size_t taken_ = 0;
  std::vector<std::jthread> workers_;  // last, so that they end before the rest is destroyed
};

}  // namespace ktm
