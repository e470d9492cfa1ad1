/* See weak.c. */
int finish(int value);
int hook(int value) { return finish(value); }
