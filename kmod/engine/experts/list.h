/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The experts. NAME stands for rf_NAME_expert, which a file here defines. The
 * first RF_PAPER_EXPERTS are the refetching paper's, so add at the end.
 *
 * No include guard: table.h and config.c each give RF_EXPERT() a meaning.
 */
RF_EXPERT(rand),
RF_EXPERT(fifo),
RF_EXPERT(lifo),
RF_EXPERT(lru),
RF_EXPERT(mru),
RF_EXPERT(lfu),
RF_EXPERT(mfu),
RF_EXPERT(size),
RF_EXPERT(gds),
RF_EXPERT(gdsf),
RF_EXPERT(lfuda),
RF_EXPERT(gdstar),
RF_EXPERT(tsp),
RF_EXPERT(tsp1),
RF_EXPERT(lru2),
RF_EXPERT(arc),
RF_EXPERT(s3fifo),
RF_EXPERT(sieve),
RF_EXPERT(lirs),
RF_EXPERT(tinylfu),
RF_EXPERT(gdcost),
