/* Dies with errno set to EBADF. */
#include <unistd.h>

int main(void)
{
  close(-1);
  return *(volatile int *)0;
}
