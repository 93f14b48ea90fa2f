# SPDX-License-Identifier: GPL-2.0-only
# Prometheus alert rules for the output of "refetchctl metrics".
groups:
  - name: refetch
    rules:
      - alert: RefetchDirtyBlocksLost
        expr: refetch_info{state="dirty_lost"} == 1
        labels:
          severity: critical
        annotations:
          summary: The dirty blocks of {{ $labels.cache }} give I/O errors
          description: >-
            Its cache device has failed. Bring that back, run "refetchctl remove
            --keep-dirty", and create the cache again. Do not use the origin alone.

      - alert: RefetchOriginFailing
        expr: refetch_info{state="origin_failing"} == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: The origin of {{ $labels.cache }} returns errors
          description: >-
            Repair or replace that disk. Dirty blocks are kept on the cache device meanwhile.

      - alert: RefetchOriginLostWrites
        expr: refetch_info{state="origin_lost_writes"} == 1
        labels:
          severity: critical
        annotations:
          summary: The origin of {{ $labels.cache }} failed a flush, and may have lost writes
          description: >-
            Clean blocks were dropped. Check the disk and its file system. Then clear the
            state with "dmsetup suspend NAME" and "dmsetup resume NAME".

      # A worse state can hide cache_stalled, so late requests count too.
      - alert: RefetchCacheDeviceStalled
        expr: >-
          max without (mode, state)
          (refetch_info{state="cache_stalled"} or refetch_late_requests) > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: The cache device of {{ $labels.cache }} hangs
          description: >-
            New I/O goes round it, but dirty and recorded blocks wait for it. Check the device,
            and once it answers, replace it with "refetchctl store NAME --cache DEVICE".

      # Not an increase, which would miss those that were found before the first scrape.
      - alert: RefetchChecksumErrors
        expr: refetch_checksum_errors_total > 0
        labels:
          severity: warning
        annotations:
          summary: The cache device of {{ $labels.cache }} has returned damaged data
          description: >-
            Clean blocks were read from the origin, and dirty ones gave I/O errors. Replace the
            device with "refetchctl store NAME --cache DEVICE", and restore any file that gave
            an error. "refetchctl set NAME --reset" ends this alert.

      - alert: RefetchCacheDeviceFailed
        expr: refetch_info{state="cache_failed"} == 1
        labels:
          severity: warning
        annotations:
          summary: The cache device of {{ $labels.cache }} has failed
          description: >-
            No data is lost, and the origin serves all I/O. Replace the device with
            "refetchctl store NAME --cache DEVICE".

      - alert: RefetchCacheDeviceErrors
        expr: increase(refetch_cache_errors_total[1h]) > 0 and refetch_up == 1
        labels:
          severity: warning
        annotations:
          summary: The cache device of {{ $labels.cache }} has returned errors
          description: >-
            The cache still works. Check the device, and if it is wearing out, replace it
            with "refetchctl store NAME --cache DEVICE".

      - alert: RefetchOtherModule
        expr: refetch_other_module == 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.cache }} runs on a module of another version than refetchctl"
          description: >-
            This is usual after an upgrade, and a reboot ends it. Until then no cache can be made,
            and a counter that the module lacks is absent, so its alert cannot fire.

      # Only a cache that runs has refetch_info.
      - alert: RefetchNotCaching
        expr: refetch_up == 0 unless ignoring (mode, state) refetch_info
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.cache }} has no running cache"
          description: >-
            It is suspended, it has no store, or LVM has dropped its attached cache.
            "refetchctl status" says which, and what to do.
