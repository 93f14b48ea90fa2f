// SPDX-License-Identifier: GPL-2.0-only
/* Weighing and storing the signs of a foreign write. Each is an optional feature. */

#include <asm/byteorder.h>
#include <linux/string.h>

#include "store/format/evidence.h"

enum rf_origin_state rf_evidence_weigh(const struct rf_evidence *evidence, struct rf_disk *origin,
				       sector_t sectors, struct rf_write_count writes,
				       void *buffer)
{
	const struct rf_fingerprint *fingerprint = &evidence->fingerprint;
	struct rf_sums sums;

	if (evidence->replaced || rf_written_between(evidence->writes, writes))
		return RF_ORIGIN_WRITTEN;
	if (!fingerprint->present)
		return evidence->draining ? RF_ORIGIN_UNKNOWN : RF_ORIGIN_UNCHANGED;
	if (rf_sums_read(&sums, &fingerprint->table, origin, sectors, buffer))
		return RF_ORIGIN_UNKNOWN;
	return rf_fingerprint_accepts(fingerprint, &sums) ? RF_ORIGIN_UNCHANGED : RF_ORIGIN_WRITTEN;
}

void rf_evidence_encode(struct rf_disk_super *raw, const struct rf_evidence *evidence)
{
	u64 features = (evidence->replaced ? RF_FEATURE_REPLACED : 0) |
		       (evidence->draining ? RF_FEATURE_DRAINING : 0);

	if (evidence->fingerprint.present) {
		features |= RF_FEATURE_FINGERPRINT;
		rf_fingerprint_encode(&raw->fingerprint, &evidence->fingerprint);
	}
	if (evidence->writes.epoch) {
		features |= RF_FEATURE_WRITE_COUNT;
		raw->write_epoch = cpu_to_le64(evidence->writes.epoch);
		raw->written_sectors = cpu_to_le64(evidence->writes.sectors);
	}
	raw->optional_features = cpu_to_le64(features);
}

bool rf_evidence_equal(const struct rf_evidence *a, const struct rf_evidence *b)
{
	struct rf_disk_super raw_a = { }, raw_b = { };

	rf_evidence_encode(&raw_a, a);
	rf_evidence_encode(&raw_b, b);
	return !memcmp(&raw_a, &raw_b, sizeof(raw_a));
}

bool rf_evidence_decode(struct rf_evidence *evidence, const struct rf_disk_super *raw)
{
	u64 features = le64_to_cpu(raw->optional_features);

	*evidence = (struct rf_evidence) {
		.replaced = features & RF_FEATURE_REPLACED,
		.draining = features & RF_FEATURE_DRAINING,
	};
	if (features & RF_FEATURE_WRITE_COUNT) {
		evidence->writes.epoch = le64_to_cpu(raw->write_epoch);
		evidence->writes.sectors = le64_to_cpu(raw->written_sectors);
	}
	return !(features & RF_FEATURE_FINGERPRINT) ||
	       rf_fingerprint_decode(&evidence->fingerprint, &raw->fingerprint);
}
