"""Where to build: `solver` at the bottom, `common` above it, and then one package for each model."""
