#include <iostream>
#include <ktm/io/load.hpp>
#include <ktm/study/study.hpp>

int main() {
  try {
    const ktm::Study study(ktm::load_scenario("example", {{"replicates=3"}}).scenario);
    std::cout << ktm::estimate(study.run().sample("graft_years", "fcft")).mean << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
