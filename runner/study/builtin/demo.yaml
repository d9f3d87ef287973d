name: demo
description: two papers' methods on 10 and 20 units, beside their published costs
cases: [kazarlis-10, kazarlis-20]
algorithms:
  - name: emo-alhn
    published: {kazarlis-10: 563977, kazarlis-20: 1123951}
  - name: mpl
    published: {kazarlis-10: 563938, kazarlis-20: 1123522}
  - name: mpl-css
    published: {kazarlis-10: 563938, kazarlis-20: 1123522}
trials: 5
