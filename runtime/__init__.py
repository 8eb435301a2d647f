"""How work is run: scheduling, threads, worker processes, the cache, limits and logging."""
