// Fills in `fahrenheit` for each reading in the file that it is given. Node writes reading.h.
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "reading.h"

int main(int argc, char **argv) {
  struct stat status;
  int file = argc == 2 ? open(argv[1], O_RDWR) : -1;
  if (file < 0 || fstat(file, &status) != 0) return perror("open"), 1;

  Reading *readings = mmap(NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (readings == MAP_FAILED) return perror("mmap"), 1;

  for (size_t index = 0; index < status.st_size / sizeof(Reading); index++) {
    readings[index].fahrenheit = readings[index].celsius * 9 / 5 + 32;
  }
  return 0;
}
