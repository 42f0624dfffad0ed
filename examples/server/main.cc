// Counts the favourite colours of some clients: server_example HOST:PORT CLIENTS
#include <hushtally/server.h>

#include <cstdlib>
#include <iostream>

namespace server = hushtally::server;

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: server_example HOST:PORT CLIENTS\n";
    return 2;
  }

  server::Options options;
  options.privacy = server::Private{.epsilon = 2};
  options.domain = server::Dictionary{{"red", "green", "blue"}};
  options.listen = argv[1];
  options.clients = static_cast<uint32_t>(std::strtoul(argv[2], nullptr, 10));
  options.on_listening = [](const std::string& at) { std::cerr << "listening on " << at << '\n'; };

  const hushtally::Status status = server::Serve(options, [](const server::Result& result) {
    std::cout << result.included << " clients counted\n";
    for (const server::Count& row : result.histogram) {
      std::cout << row.item << ' ' << row.count << '\n';
    }
  });
  if (!status.ok()) std::cerr << status.message << '\n';
  return status.code;
}
