// SPDX-License-Identifier: GPL-2.0
/* A module with known data, and with faults on demand: write "deadlock", "chain", "lockup", "leak",
   "crowd" or "probe" to /proc/trouble.
   It builds for Linux 5.10 and later. */
#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/idr.h>
#include <linux/io.h>
#include <linux/kprobes.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/proc_fs.h>
#include <linux/rwsem.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>
#include <linux/xarray.h>
#if __has_include(<linux/maple_tree.h>)
#include <linux/maple_tree.h>
DEFINE_MTREE(trouble_maple);
#endif

enum { MADE = 1500, FREED = 263, KEYS = 300, CROWD = 3000 };

struct trouble_entry { u64 magic; int serial; int cents; char memo[184]; };
struct trouble_account { int number; struct mutex lock; };

DEFINE_MUTEX(trouble_first_lock);
DEFINE_MUTEX(trouble_second_lock);
DECLARE_RWSEM(trouble_config_sem);
DECLARE_RWSEM(trouble_read_sem);
DEFINE_XARRAY(trouble_xarray);
DEFINE_IDR(trouble_idr);
DEFINE_PER_CPU(long, trouble_visits);
struct kmem_cache *trouble_cache;
struct trouble_account *trouble_account;
static DECLARE_COMPLETION(first_taken);
static DECLARE_COMPLETION(second_taken);
static DECLARE_COMPLETION(never);
static struct trouble_entry *made[MADE];

/* A cache with a constructor is never merged with another. */
static void prepare_entry(void *entry) { memset(entry, 0, sizeof(struct trouble_entry)); }

static noinline void take(struct mutex *lock) { mutex_lock(lock); barrier(); }
static noinline void trouble_write_journal(void) { take(&trouble_second_lock); barrier(); }
static noinline void trouble_update_accounts(void) { take(&trouble_first_lock); barrier(); }

static int credit_thread(void *unused)
{
	down_write(&trouble_config_sem);
	down_read(&trouble_read_sem);
	mutex_lock(&trouble_account->lock);
	mutex_lock(&trouble_first_lock);
	complete_all(&first_taken);
	wait_for_completion(&second_taken);
	trouble_write_journal();
	return 0;
}

static int debit_thread(void *unused)
{
	mutex_lock(&trouble_second_lock);
	complete_all(&second_taken);
	wait_for_completion(&first_taken);
	trouble_update_accounts();
	return 0;
}

static int sleeper_thread(void *unused)
{
	mutex_lock(&trouble_second_lock);
	complete_all(&second_taken);
	return wait_for_completion_interruptible(&never);
}

static int auditor_thread(void *unused)
{
	wait_for_completion(&first_taken);
	return mutex_lock_killable(&trouble_account->lock);
}

static int writer_thread(void *unused)
{
	wait_for_completion(&first_taken);
	down_write(&trouble_read_sem);
	return 0;
}

static noinline void trouble_spin(void) { while (!READ_ONCE(never.done)) cpu_relax(); }

static int lockup_thread(void *unused)
{
	preempt_disable();
	trouble_spin();
	preempt_enable();
	return 0;
}

/* On x86-64, a probe at the entry of a function is called from a trampoline of ftrace. */
static int probe_handler(struct kprobe *probe, struct pt_regs *registers) { panic("probed"); }
static struct kprobe probe = { .symbol_name = "vfs_write", .pre_handler = probe_handler };

static ssize_t trouble_read(struct file *file, char __user *to, size_t size, loff_t *position)
{
	down_read(&trouble_config_sem);
	up_read(&trouble_config_sem);
	return 0;
}

static ssize_t trouble_write(struct file *file, const char __user *from, size_t size, loff_t *position)
{
	char word[5] = "";
	int i;

	if (size < 4 || copy_from_user(word, from, 4))
		return -EINVAL;
	if (!strcmp(word, "lock")) {
		kthread_run(lockup_thread, NULL, "trouble_spinner");
	} else if (!strcmp(word, "prob")) {
		register_kprobe(&probe);
	} else if (!strcmp(word, "crow")) {
		for (i = 0; i < CROWD; i++)
			kthread_run(auditor_thread, NULL, "trouble_%d", i);
	} else if (!strcmp(word, "leak")) {
		while (kmem_cache_alloc(trouble_cache, GFP_KERNEL))
			cond_resched();
	} else {
		kthread_run(credit_thread, NULL, "trouble_credit");
		kthread_run(strcmp(word, "dead") ? sleeper_thread : debit_thread, NULL, "trouble_debit");
		kthread_run(auditor_thread, NULL, "trouble_auditor_with_a_long_name");
		kthread_run(auditor_thread, NULL, "trouble_auditor");
		kthread_run(writer_thread, NULL, "trouble_writer");
	}
	return size;
}

static const struct proc_ops trouble_ops = { .proc_read = trouble_read, .proc_write = trouble_write };

static int __init trouble_init(void)
{
	void *virtual = vzalloc(3 * PAGE_SIZE), *large = kmalloc(256 << 10, GFP_KERNEL);
	int i;

	trouble_cache = kmem_cache_create("trouble_entry", sizeof(struct trouble_entry), 0, 0, prepare_entry);
	trouble_account = kzalloc(sizeof *trouble_account, GFP_KERNEL);
	mutex_init(&trouble_account->lock);
	for (i = 0; i < MADE; i++) {
		made[i] = kmem_cache_alloc(trouble_cache, GFP_KERNEL);
		*made[i] = (struct trouble_entry){ .magic = 0x1ed6e21ed6e2, .serial = i, .cents = 3 * i };
	}
	for (i = 0; i < KEYS; i++) {
		xa_store(&trouble_xarray, 1000UL * i, made[5 * i + 1], GFP_KERNEL);
		idr_alloc(&trouble_idr, made[5 * i + 2], 7, 0, GFP_KERNEL);
#if __has_include(<linux/maple_tree.h>)
		mtree_store_range(&trouble_maple, 100UL * i, 100UL * i + 9, made[5 * i + 3], GFP_KERNEL);
#endif
	}
	for (i = 0; i < FREED; i++)
		kmem_cache_free(trouble_cache, made[5 * i]);
	for_each_possible_cpu(i)
		per_cpu(trouble_visits, i) = 40 + i;
	pr_info("trouble: used=%px free=%px lastfree=%px vmalloc=%px large=%px physical=%llx\n", made[777], made[500],
		made[5 * (FREED - 1)], virtual, large, (u64)virt_to_phys(made[777]));
	return proc_create("trouble", 0600, NULL, &trouble_ops) ? 0 : -ENOMEM;
}
module_init(trouble_init);
MODULE_DESCRIPTION("Leaks, deadlocks and locks up on purpose");
MODULE_LICENSE("GPL");
