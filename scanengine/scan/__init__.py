"""The job model, its blocks, the store and the runners."""
