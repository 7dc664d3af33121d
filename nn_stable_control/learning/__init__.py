"""From a training config to a model folder. The only importer of torch."""
