description: the 366 days of RTS-GMLC with its network and storage, in windows of 48 hours
cases: [rts-gmlc]
algorithms:
  - name: lagrange-milp
    params: {gap: 0.005}
rolling: {window: 48, step: 24, blocks: 8}
