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
