name: demo
description: two papers' methods on 10 to 100 units, beside their published costs
cases: [kazarlis-10, kazarlis-20, kazarlis-100]
algorithms:
  - name: emo-alhn
    published: {kazarlis-10: 563977, kazarlis-20: 1123951, kazarlis-100: 5606910}
  - name: mpl
    published: {kazarlis-10: 563938, kazarlis-20: 1123522, kazarlis-100: 5604574}
  - name: mpl-css
    published: {kazarlis-10: 563938, kazarlis-20: 1123522, kazarlis-100: 5601253}
trials: 5
