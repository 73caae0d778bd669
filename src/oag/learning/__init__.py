"""The model that predicts when a key will be requested again. Caching and prefix caching share it."""
