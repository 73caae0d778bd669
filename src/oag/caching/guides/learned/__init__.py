"""The `learned` guide: an online predictor that needs no training step, in memory bounded by the cache's.

`History` describes each request by the features in the table `FEATURES`. `TrainingSamples` follows some requests until
their key returns, and so trains `Hazards`, the model. `Learned` evicts a page to which the model gives a low worth, and
`ScoreCache` saves most calls of the model.
"""
