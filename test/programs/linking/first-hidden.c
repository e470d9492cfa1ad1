/* The second file of first.c. */
__attribute__((visibility("hidden"))) int not_exported = 110;
