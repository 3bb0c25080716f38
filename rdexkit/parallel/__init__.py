"""Worker processes: the pool, sending code to it, doing and timing runs in it, and the progress bar."""
