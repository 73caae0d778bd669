"""The `learned` guide: an online predictor that needs no training step, in memory bounded by the cache's.

`History` describes each request by the features in its table. `Trials` follow some requests until their key returns,
and so train `Hazards`, the model. `Learned` evicts a page that the model values low, and `Shortcuts` save most
calls of the model.
"""
