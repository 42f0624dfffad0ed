// Submits one item: client_example HOST:PORT ITEM
#include <hushtally/client.h>

#include <iostream>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: client_example HOST:PORT ITEM\n";
    return 2;
  }

  hushtally::client::Options options;
  options.server = argv[1];
  options.policy.max_epsilon = 2;
  options.deadline = std::chrono::steady_clock::now() + std::chrono::minutes(5);

  const hushtally::Status status = hushtally::client::Submit(argv[2], options);
  std::cout << (status.ok() ? "counted" : status.message) << '\n';
  return status.code;
}
