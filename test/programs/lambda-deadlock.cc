#include <csignal>
#include <mutex>
#include <thread>
#include <unistd.h>

std::mutex lock;

void start_worker() {
  std::thread([] {
    lock.lock();
    lock.lock();
  }).detach();
}

int main() {
  start_worker();
  if (!fork()) {
    usleep(500000);
    kill(getppid(), SIGABRT);
    _exit(0);
  }
  pause();
}
