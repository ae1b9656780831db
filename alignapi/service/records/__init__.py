"""The SQL database, which is the only record of a job."""
