#ifndef _AFTERIMAGE_SCHED_H
#define _AFTERIMAGE_SCHED_H

int sched_yield(void);
int sched_getcpu(void);

#endif
