// A C++ peer for the version 2 wire formats of libsharedmemory, written from the formats alone.
// Like that library's writers, it creates by replacing the file, and only then fills in the header.
#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

using Word = std::atomic<uint32_t>;

struct Stream {
  uint8_t flags, padding[3];
  Word revision, ack;
  uint32_t size;
  Word lock;
  char* data() { return reinterpret_cast<char*>(this + 1); }
};

struct Queue {
  uint32_t writeIndex, readIndex, capacity;
  Word count;
  uint32_t maxMessageSize;
  Word producerLock, consumerLock;
  char* slot(uint32_t index) {
    return reinterpret_cast<char*>(this + 1) + index * (4 + maxMessageSize);
  }
};

static_assert(sizeof(Stream) == 20 && sizeof(Queue) == 28);

struct Held {
  explicit Held(Word& lock) : lock(lock) {
    for (uint32_t free = 0; !lock.compare_exchange_strong(free, 1); free = 0) sched_yield();
  }
  ~Held() { lock = 0; }
  Word& lock;
};

template <typename T>
T& attach(const char* path, size_t createBytes = 0) {
  if (createBytes) unlink(path);
  int fd = open(path, O_RDWR | (createBytes ? O_CREAT : 0), 0600);
  struct stat status;
  if (fd < 0 || (createBytes && ftruncate(fd, createBytes)) || fstat(fd, &status)) abort();
  return *static_cast<T*>(mmap(nullptr, status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0));
}

void put(Stream& stream, uint8_t type, const void* data, uint32_t size) {
  Held held(stream.lock);
  stream.flags = type | (stream.flags & 1 ? 0 : 1);
  stream.size = size;
  memcpy(stream.data(), data, size);
  stream.revision++;
}

void putAndWait(Stream& stream, uint8_t type, const void* data, uint32_t size) {
  put(stream, type, data, size);
  while (stream.ack != stream.revision) usleep(100);
}

template <typename Number>
void printNumbers(const std::string& bytes) {
  for (size_t at = 0; at < bytes.size(); at += sizeof(Number)) {
    Number number;
    memcpy(&number, &bytes[at], sizeof number);
    printf(" %.17g", static_cast<double>(number));
  }
}

void writeStream(const char* path) {
  Stream& stream = attach<Stream>(path, 1024);
  const float floats[] = {1.5f, -2};
  const double doubles[] = {0.1, 1e300};
  putAndWait(stream, 2, "héllo", strlen("héllo"));
  putAndWait(stream, 4, floats, sizeof floats);
  putAndWait(stream, 8, doubles, sizeof doubles);
}

void readStream(const char* path, int count) {
  Stream& stream = attach<Stream>(path);
  while (count-- > 0) {
    while (stream.ack == stream.revision) usleep(100);
    Held held(stream.lock);
    std::string bytes(stream.data(), stream.size);
    printf("%u %d", stream.revision.load(), stream.flags);
    if (stream.flags & 2) printf(" %s", bytes.c_str());
    if (stream.flags & 4) printNumbers<float>(bytes);
    if (stream.flags & 8) printNumbers<double>(bytes);
    puts("");
    stream.ack = stream.revision.load();
  }
}

// Value n is n % 500 + 1 copies of n, so that a torn read shows.
void floodStream(const char* path, int count) {
  Stream& stream = attach<Stream>(path);
  for (int n = 1; n <= count; n++) {
    std::vector<double> values(n % 500 + 1, n);
    put(stream, 8, values.data(), values.size() * sizeof(double));
    if (n % 100 == 0) usleep(50);
  }
}

void produce(Queue& queue, const std::string& prefix, int count) {
  for (int n = 0; n < count;) {
    while (queue.count == queue.capacity) usleep(50);
    Held held(queue.producerLock);
    if (queue.count == queue.capacity) continue;
    std::string message = prefix + ":" + std::to_string(n++);
    uint32_t length = message.size();
    memcpy(queue.slot(queue.writeIndex), &length, 4);
    memcpy(queue.slot(queue.writeIndex) + 4, message.data(), length);
    queue.writeIndex = (queue.writeIndex + 1) % queue.capacity;
    queue.count++;
  }
}

void consumeUntilEnd(Queue& queue) {
  for (;;) {
    while (queue.count == 0) usleep(50);
    Held held(queue.consumerLock);
    if (queue.count == 0) continue;
    uint32_t length;
    memcpy(&length, queue.slot(queue.readIndex), 4);
    std::string message(queue.slot(queue.readIndex) + 4, length);
    queue.readIndex = (queue.readIndex + 1) % queue.capacity;
    queue.count--;
    if (message == "end") return;
    puts(message.c_str());
  }
}

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  std::string role = argv[1];
  const char *path = argv[2], *prefix = argv[4];
  int count = atoi(argv[3]);
  if (role == "write-stream") writeStream(path);
  if (role == "read-stream") readStream(path, count);
  if (role == "flood-stream") floodStream(path, count);
  if (role == "produce") produce(attach<Queue>(path), prefix, count);
  if (role == "consume") consumeUntilEnd(attach<Queue>(path));
  if (role == "create-and-produce") {
    Queue& queue = attach<Queue>(path, sizeof(Queue) + 4 * (4 + 13));
    usleep(20'000);
    queue.capacity = 4;
    queue.maxMessageSize = 13;
    produce(queue, prefix, count);
  }
}
