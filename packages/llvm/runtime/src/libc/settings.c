/* Calls that succeed and change nothing: every schedule is checked anyway, and a lock holds no resources. */

static int succeed(void) { return 0; }

/* Under the assembler's name, since the headers give each a type of its own. */
#define SUCCEEDS(name) int succeeds_##name(void) __asm__(#name) __attribute__((alias("succeed")))

SUCCEEDS(pthread_attr_init);
SUCCEEDS(pthread_attr_destroy);
SUCCEEDS(pthread_attr_setdetachstate);
SUCCEEDS(pthread_attr_setstacksize);
SUCCEEDS(pthread_attr_setscope);
SUCCEEDS(pthread_attr_setaffinity_np);
SUCCEEDS(pthread_detach);
SUCCEEDS(pthread_setaffinity_np);
SUCCEEDS(pthread_setname_np);
SUCCEEDS(sched_setaffinity);
SUCCEEDS(pthread_mutexattr_destroy);
SUCCEEDS(pthread_mutexattr_setpshared);
SUCCEEDS(pthread_condattr_init);
SUCCEEDS(pthread_condattr_destroy);
SUCCEEDS(pthread_condattr_setclock);
SUCCEEDS(pthread_condattr_setpshared);
SUCCEEDS(pthread_rwlockattr_init);
SUCCEEDS(pthread_rwlockattr_destroy);
SUCCEEDS(pthread_rwlockattr_setkind_np);
SUCCEEDS(pthread_rwlockattr_setpshared);
SUCCEEDS(pthread_barrierattr_init);
SUCCEEDS(pthread_barrierattr_destroy);
SUCCEEDS(pthread_mutex_destroy);
SUCCEEDS(pthread_spin_destroy);
SUCCEEDS(pthread_rwlock_destroy);
SUCCEEDS(pthread_barrier_destroy);
SUCCEEDS(sem_destroy);
