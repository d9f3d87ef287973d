description: emo-alhn on up to 1,000 units and 168 hours
# The published times are for MATLAB on a 1.1 GHz Celeron.
cases: [kazarlis-200, kazarlis-500, kazarlis-1000, kazarlis-200-168h, kazarlis-500-168h, kazarlis-1000-168h]
algorithms:
  - name: emo-alhn
    label: emo-alhn (paper)
    params:
      hand_over: false
      end_earlier: false
      priced_starts: false
      priced_stops: false
      full_load_order: false
    published:
      kazarlis-200: 11210965
      kazarlis-500: 28020744
      kazarlis-1000: 56033920
      kazarlis-200-168h: 78519542
      kazarlis-500-168h: 196256408
      kazarlis-1000-168h: 392474117
    published_seconds:
      kazarlis-200: 1.95
      kazarlis-500: 6.55
      kazarlis-1000: 20.12
      kazarlis-200-168h: 10.92
      kazarlis-500-168h: 51.8
      kazarlis-1000-168h: 150.3
  - name: emo-alhn
    label: emo-alhn (ours)
