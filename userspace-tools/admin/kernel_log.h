/* SPDX-License-Identifier: GPL-2.0-only */
/* Device-mapper gives its caller only an error number, and puts the cause in the kernel's log. */
#ifndef ADMIN_KERNEL_LOG_H
#define ADMIN_KERNEL_LOG_H

/* Call before the request. Negative if the log cannot be read, which is no error. */
int kernel_log_open(void);

/* NULL if @err is 0. Otherwise what device-mapper has said since, or the error's name. Free it. */
char *kernel_log_close(int log, int err);

#endif
