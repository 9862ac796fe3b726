# An HBM3 stack for Ramulator 2.0. The two clock ratios set the pace of the trace.
Frontend:
  impl: LoadStoreTrace
  path: reads.trace
  clock_ratio: READS
MemorySystem:
  impl: GenericDRAM
  clock_ratio: CYCLES
  DRAM:
    impl: HBM3
    org: { preset: HBM3_4Gb, channel: 8 }
    timing: { preset: HBM3_2Gbps }
  Controller:
    impl: Generic
    Scheduler: { impl: FRFCFS }
    RefreshManager: { impl: AllBank }
    RowPolicy: { impl: OpenRowPolicy }
    plugins:
      - ControllerPlugin: { impl: TraceRecorder, path: ./commands }
  AddrMapper: { impl: RoBaRaCoCh }
