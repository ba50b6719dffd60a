"""Writing any layer or file, so that nothing is replaced until the run has succeeded."""
