/* The library of ledger.c, with a thread-local variable and a global that the program copies. */
struct account;

__thread int audit_depth = 40;
int audits_done = 1;

int audit(int (*check)(struct account *, int), struct account *account)
{
  audit_depth++;
  audits_done++;
  return check(account, 100) + audit_depth--;
}
