/* A process with known files, mappings and sockets, which ends up blocked in read() on /proc/trouble three calls
   below main. Its second thread waits in accept(). */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/un.h>
#include <unistd.h>

struct audit { int ledger; int year; const char *branch; };
int clerk_port = 7070;

static __attribute__((noinline)) long fetch_balance(struct audit *audit, int account)
{
	char reply[64];
	return read(audit->ledger, reply, sizeof reply) + account;
}

static __attribute__((noinline)) long audit_account(struct audit *audit, int account) { return fetch_balance(audit, account) + 1; }

static __attribute__((noinline)) long run_audit(const char *branch)
{
	struct audit audit = { open("/proc/trouble", O_RDONLY), 2031, branch };
	return audit_account(&audit, 4417) + 1;
}

static void *await_customer(void *listener)
{
	pthread_setname_np(pthread_self(), "clerk-door");
	return (void *)(long)accept(*(int *)listener, 0, 0);
}

int main(int argc, char **argv)
{
	int book = open("/mnt/books/2031/accounts.db", O_RDWR | O_CREAT, 0644);
	ftruncate(book, 65536);
	strcpy(mmap(0, 65536, PROT_READ | PROT_WRITE, MAP_SHARED, book, 0), "opening balance");
	write(open("/mnt/books/clerk.log", O_WRONLY | O_CREAT | O_APPEND, 0644), "started\n", 8);
	open("/mnt/books/scratch.tmp", O_RDWR | O_CREAT, 0600);
	unlink("/mnt/books/scratch.tmp");
	int ends[2];
	pipe(ends);
	memset(mmap(0, 6 << 20, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 'c', 6 << 20);

	struct sockaddr_in address = { AF_INET, htons(clerk_port), { htonl(INADDR_LOOPBACK) } };
	int listener = socket(AF_INET, SOCK_STREAM, 0), client = socket(AF_INET, SOCK_STREAM, 0);
	bind(listener, (void *)&address, sizeof address);
	listen(listener, 5);
	connect(client, (void *)&address, sizeof address);
	accept(listener, 0, 0);
	write(client, "eleven byte", 11);

	struct sockaddr_in6 wide = { AF_INET6, htons(7071), 0, IN6ADDR_LOOPBACK_INIT };
	int listener6 = socket(AF_INET6, SOCK_STREAM, 0), datagrams = socket(AF_INET, SOCK_DGRAM, 0);
	bind(listener6, (void *)&wide, sizeof wide);
	listen(listener6, 3);
	int brief = socket(AF_INET6, SOCK_STREAM, 0);
	connect(brief, (void *)&wide, sizeof wide);
	int served = accept(listener6, 0, 0);
	close(brief);
	close(served);
	connect(socket(AF_INET6, SOCK_STREAM, 0), (void *)&wide, sizeof wide);
	bind(datagrams, (void *)&address, sizeof address);
	sendto(datagrams, "ping", 4, 0, (void *)&address, sizeof address);
	struct sockaddr_un named = { AF_UNIX, "/mnt/books/door" }, abstract = { AF_UNIX, "\0clerk" };
	int local = socket(AF_UNIX, SOCK_STREAM, 0);
	bind(local, (void *)&named, sizeof named);
	listen(local, 1);
	bind(socket(AF_UNIX, SOCK_DGRAM, 0), (void *)&abstract, sizeof(sa_family_t) + 6);
	socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends);
	eventfd(0, 0);
	epoll_create1(0);
	memfd_create("notes", 0);
	open("/proc/self/ns/net", O_RDONLY);
	open("/mnt/bound/accounts.db", O_RDONLY);
	mmap(0, 65536, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	/* Enough mappings for a tree of several levels. */
	for (int i = 0; i < 200; i++)
		mmap(0, 4096, i % 2 ? PROT_READ : PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	pthread_t door;
	pthread_create(&door, 0, await_customer, &listener);
	usleep(300000);
	run_audit(argv[argc - 1]);
	return pause();
}
