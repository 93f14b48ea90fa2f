# SPDX-License-Identifier: GPL-2.0-only
# For "promtool test rules": each fault raises its own alert, and no other.
rule_files:
  - ../dist/refetch-alerts.yml
tests:
  - interval: 1m
    input_series:
      - { series: 'refetch_up{cache="well"}', values: 1x20 }
      - { series: 'refetch_info{cache="well",mode="writeback",state="ok"}', values: 1x20 }
      - { series: 'refetch_cache_errors_total{cache="well"}', values: 0x20 }
      - { series: 'refetch_up{cache="lost"}', values: 0x20 }
      - { series: 'refetch_info{cache="lost",mode="writeback",state="dirty_lost"}', values: 1x20 }
      - { series: 'refetch_up{cache="slow"}', values: 0x20 }
      - { series: 'refetch_info{cache="slow",mode="writeback",state="origin_failing"}', values: 1x20 }
      - { series: 'refetch_up{cache="dead"}', values: 0x20 }
      - { series: 'refetch_info{cache="dead",mode="writeback",state="cache_failed"}', values: 1x20 }
      - { series: 'refetch_cache_errors_total{cache="dead"}', values: 0+8x20 }
      - { series: 'refetch_up{cache="worn"}', values: 1x20 }
      - { series: 'refetch_info{cache="worn",mode="writeback",state="ok"}', values: 1x20 }
      - { series: 'refetch_cache_errors_total{cache="worn"}', values: 0x5 1x15 }
      - { series: 'refetch_up{cache="dropped"}', values: 0x20 }
      - { series: 'refetch_up{cache="reloaded"}', values: 1x13 0 0 1x5 }
      - { series: 'refetch_checksum_errors_total{cache="well"}', values: 0x20 }
      - { series: 'refetch_late_requests{cache="well"}', values: 0x14 1 0x5 }
      - { series: 'refetch_up{cache="flushed"}', values: 0x20 }
      - { series: 'refetch_info{cache="flushed",mode="writeback",state="origin_lost_writes"}', values: 1x20 }
      - { series: 'refetch_up{cache="hung"}', values: 0x20 }
      - { series: 'refetch_info{cache="hung",mode="writeback",state="cache_stalled"}', values: 1x20 }
      - { series: 'refetch_late_requests{cache="hung"}', values: 3x14 0x5 }
      - { series: 'refetch_late_requests{cache="dead"}', values: 2x20 }
      - { series: 'refetch_up{cache="rotten"}', values: 1x20 }
      - { series: 'refetch_info{cache="rotten",mode="writeback",state="ok"}', values: 1x20 }
      - { series: 'refetch_checksum_errors_total{cache="rotten"}', values: 2x20 }
      - { series: 'refetch_other_module{cache="well"}', values: 0x20 }
      - { series: 'refetch_other_module{cache="upgraded"}', values: 1x20 }
    promql_expr_test:
      - expr: count by (alertname, cache) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - { labels: '{alertname="RefetchDirtyBlocksLost",cache="lost"}', value: 1 }
          - { labels: '{alertname="RefetchOriginFailing",cache="slow"}', value: 1 }
          - { labels: '{alertname="RefetchCacheDeviceFailed",cache="dead"}', value: 1 }
          - { labels: '{alertname="RefetchCacheDeviceErrors",cache="worn"}', value: 1 }
          - { labels: '{alertname="RefetchNotCaching",cache="dropped"}', value: 1 }
          - { labels: '{alertname="RefetchOriginLostWrites",cache="flushed"}', value: 1 }
          - { labels: '{alertname="RefetchCacheDeviceStalled",cache="hung"}', value: 1 }
          - { labels: '{alertname="RefetchCacheDeviceStalled",cache="dead"}', value: 1 }
          - { labels: '{alertname="RefetchChecksumErrors",cache="rotten"}', value: 1 }
          - { labels: '{alertname="RefetchOtherModule",cache="upgraded"}', value: 1 }
