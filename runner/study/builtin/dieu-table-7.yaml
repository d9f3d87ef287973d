description: emo-alhn on up to 1,000 units and 168 hours
cases: [kazarlis-200, kazarlis-500, kazarlis-1000, kazarlis-200-168h, kazarlis-500-168h, kazarlis-1000-168h]
algorithms:
  - name: emo-alhn
    published:
      kazarlis-200: 11210965
      kazarlis-500: 28020744
      kazarlis-1000: 56033920
      kazarlis-200-168h: 78519542
      kazarlis-500-168h: 196256408
      kazarlis-1000-168h: 392474117
