/* chunks COUNT: dies with that many small chunks, linked in a random order. One in a hundred is lost. */
#include <stdlib.h>

struct node { struct node *next; };
struct node *head;

int main(int argc, char **argv)
{
  long count = atol(argv[argc - 1]);
  struct node **all = malloc(count * sizeof *all);
  for (long i = 0; i < count; i++) all[i] = calloc(1, 8 + random() % 48);
  for (long left = count; left; left--) {
    long pick = random() % left;
    struct node *node = all[pick];
    all[pick] = all[left - 1];
    if (left % 100 != 50) node->next = head, head = node;
  }
  free(all);
  __builtin_trap();
}
