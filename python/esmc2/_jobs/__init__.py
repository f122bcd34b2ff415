"""One region or many: result folders and executors."""
