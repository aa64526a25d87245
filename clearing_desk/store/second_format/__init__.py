"""What format 2 adds, job by job."""
